import re
from datetime import UTC, datetime
from html.parser import HTMLParser

import pytest

from analysis.labels import Label
from analysis.verdict.evidence import EVIDENCE
from drivers.patient import Patient
from station.report import quality, tremor
from station.report.visit import Visit
from station.store import SessionPlan, Store, Subject
from tests.station.report.visits import add_visit, said
from tests.support import shared, station

HOSTILE = '"><script>alert(1)</script><img src=//x.invalid>{{ 7 * 191 }}\u202e'


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.html, self.tags, self.words = html, [], []
        self.feed(html)
        self.text = " ".join(" ".join(self.words).split())

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        if self.lasttag != "style":
            self.words.append(data)


@pytest.fixture
def store(tmp_path):
    with Store(tmp_path / "study.db", create=True) as store:
        yield store


def report(store, *sessions):
    path = store.path.with_name("report.html")
    done = station("report", *sessions, "--out", path, "--db", store.path)
    assert (done.returncode, done.stdout) == (0, f"{path}\n"), done.stderr
    return Page(path.read_text(encoding="utf-8"))


def test_a_visit_has_every_part_and_loads_nothing(store):
    page = report(store, add_visit(store, 1500))
    for words in (
        "SIMULATED",
        "levodopa 150 mg",
        "Dose to ON ann 12 min",
        "Time in each state",
        "Tremor per limb Right wrist",
        "Gait, per task",
        "Motor state ann and Station",
        "Data quality",
        "not a medical device",
        *(EVIDENCE[kind] for kind in ("motor_state", "tremor", "dyskinesia", "cadence_per_min")),
    ):
        assert words in page.text
    assert not {tag for tag, _ in page.tags} & {"script", "link", "img", "iframe", "object"}
    assert not re.search(r"https?:|@import|url\((?!#)|\bnan\b", page.html)


def test_a_gap_is_unknown_in_the_picture_and_in_the_figures(store):
    session_id = add_visit(store, 400, gap_s=(100, 200), labels=[])
    page = report(store, session_id)
    widths = [float(each["width"]) for tag, each in page.tags if tag == "rect" and each.get("fill") == "url(#unknown)"]
    assert sum(width == pytest.approx(756 / 4, abs=8) for width in widths) >= 2
    assert "Nobody rated" in page.text
    assert "Signal lost" in page.text
    wrist = quality.sensors(Visit.load(store, store.sessions.get(session_id)))[1]
    assert (wrist.faults_s[0], wrist.usable) == pytest.approx((100, 0.75), rel=0.01)


def test_users_text_stays_text(store):
    name = HOSTILE[:-1]
    store.subjects.save(Subject(name, stage=HOSTILE))
    kinds = ("activity", "condition", "dose", "note", "motor_state", "diary", "tremor", HOSTILE)
    labels = [Label(1, 40, kind, HOSTILE, "", rater, HOSTILE) for kind in kinds for rater in (HOSTILE, "station")]
    labels += [Label(45, 9, HOSTILE, "2", HOSTILE, HOSTILE), Label(50, 9, "tremor", "1e300", HOSTILE, HOSTILE)]
    plan = {"subject": name, "protocol_name": HOSTILE, "labels": labels, "started": datetime(2026, 1, 5, tzinfo=UTC)}
    page = report(store, add_visit(store, 60, **plan), add_visit(store, 60, **plan))
    assert not {tag for tag, _ in page.tags} & {"script", "img"}
    assert page.text.count(name) > 10
    assert "\u202e" not in page.html


def test_nothing_of_the_verdicts_or_conditions_shows_until_a_blinded_session_is_finished(store):
    labels = [said(0, 140, "condition", "stimulator_off"), said(0, 30, "tremor", 1, "right_wrist")]
    session_id = add_visit(store, 150, labels=labels, blinded=True)
    other = add_visit(store, 5, labels=[], blinded=True)
    telling = ("stimulator", "Tremor per limb", "Cadence steps", "ann and Station", "Station ·")
    assert all(words in report(store, session_id).text for words in telling)
    for each in (session_id, other):
        store.sessions.set_finished(each, False)
    page = report(store, session_id, other)
    assert "BLINDED" in page.text
    assert "up to 1 of 4" in page.text
    assert not [words for words in telling if words in page.text]
    assert not re.search(r">\s*Station\s*<", page.html)


def test_only_visits_of_one_subject_are_compared_and_never_simulated_with_real(store):
    march, april = (datetime(2026, month, 2, 9 + month, tzinfo=UTC) for month in (3, 4))
    first, second = (add_visit(store, 60, started=started) for started in (april, march))
    others = add_visit(store, 20, subject="P02"), add_visit(store, 20, simulated=False)
    text = report(store, first, second, second, *others).text
    assert text.count("visits compared") == text.count("2 visits compared") == 1
    assert text.index("2 Mar 2026") < text.index("2 Apr 2026")
    assert "By hour of day" in text


def test_a_session_without_samples_is_unknown_throughout(store):
    session_id = store.sessions.create(SessionPlan(subject="P01"))
    store.samples.add_sensor(session_id, "waist", "lines")
    text = report(store, session_id).text
    assert "INTERRUPTED" in text
    assert "no samples" in text
    assert "none found" not in text


def test_a_real_tremor_has_its_peak_in_the_spectrum(store):
    assert station("import", shared("data/unm-rest-onoff/824_off"), "--db", store.path).returncode == 0
    [hand] = tremor.limbs(Visit.load(store, store.sessions.get(1)))
    hz, density, _ = hand.with_tremor
    assert 3.5 < hand.frequency_hz < 7
    assert hz[hz > 2][density[hz > 2].argmax()] == pytest.approx(hand.frequency_hz, abs=0.4)
    assert "SIMULATED" not in report(store, 1).html


@pytest.mark.parametrize(
    ("session", "name", "cause"),
    [(7, "a.html", "no session 7"), (1, "study.db", "must end in .html"), (1, "absent/a.html", "folder that exists")],
)
def test_bad_input_is_explained_and_writes_nothing(store, tmp_path, session, name, cause):
    add_visit(store, 5)
    done = station("report", session, "--out", tmp_path / name, "--db", store.path)
    assert done.returncode == 2
    assert cause in done.stderr
    assert not list(tmp_path.rglob("*.html"))


def test_a_clinics_model_answers_for_its_own_verdicts(store, tmp_path):
    visits = [add_visit(store, 300, subject=f"P{seed}", patient=Patient(seed)) for seed in range(3)]
    model = tmp_path / "tremor.json"
    trained = station("train", *visits, "--target", "tremor", "--out", model, "--db", store.path)
    assert trained.returncode == 0, trained.stderr
    text = report(store, add_visit(store, 120, model_json=model.read_text(encoding="utf-8"))).text
    assert "From the clinic's own model" in text
    assert EVIDENCE["tremor"] not in text
    assert EVIDENCE["dyskinesia"] in text
