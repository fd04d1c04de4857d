from datetime import date, datetime, time, timedelta, timezone

import numpy as np
import openpyxl
import pytest

from analysis import Label, Signal
from station.store import SessionPlan, Store
from tests.station.importing.samples import write, write_folder
from tests.support import station

STARTED = datetime(2024, 3, 15, 9, 10, tzinfo=timezone(timedelta(hours=1)))
OURS = "onset_s,duration_s,kind,value,site,rater\n"
BORIS = "Observation id,Observation date,Time offset (s),Subject,Behavior,Behavioral category,Modifier #1,Modifier #2,"
TABULAR = f"{BORIS}Behavior type,Time,Comment\n" + "".join(
    f"v1,2024-03-15 10:00:00,0.0,No focal subject,{rest}\n"
    for rest in (
        "Clap,,,,POINT,4.000,NA",
        "Walking,,NA,NA,START,10.000,NA",
        "Tremor,,2,Left wrist,START,12.500,slight",
        "Walking,,NA,NA,STOP,20.000,NA",
        "Tremor,,2,Left wrist,STOP,30.000,NA",
    )
)
AGGREGATED = f"{BORIS}Behavior type,Start (s),Stop (s),Duration (s),Comment start,Comment stop\n" + "".join(
    f"v1,2024-03-15 10:00:00,0.0,P01,{rest}\n"
    for rest in (
        "sync,,,,POINT,4.000,4.000,NA,,",
        "walking,Activity,,,STATE,10.000,20.000,10.000,,",
        "tremor_left_wrist,,2 - mild,,STATE,12.500,30.000,17.500,slight,",
    )
)
ELAN_ROWS = [("sync", 4.0, 4.0, ""), ("Activity", 10.0, 20.0, "walking"), ("Tremor left wrist", 12.5, 30.0, "2")]
VIDEO = [(100, 0, "sync"), (106, 10, "activity", "walking", ""), (108.5, 17.5, "tremor", "2", "left_wrist")]


def elan(formats, participant=(), duration=True):
    spell = {"clock": "00:00:{:06.3f}".format, "s": str, "ms": lambda at_s: str(round(at_s * 1000))}
    lines = ['"#file:///video.mp4 -- offset: 0, duration: 00:01:00.000 / 60.000 / 60000, ms per sample: 40.0"', ""]
    for tier, begin_s, end_s, text in ELAN_ROWS:
        times = [spell[each](at_s) for at_s in (begin_s, end_s, end_s - begin_s)[: 2 + duration] for each in formats]
        lines.append("\t".join([tier, *participant, *times, text]))
    return "\n".join(lines)


@pytest.fixture
def add(tmp_path):
    """Imports a file into a session of two hours with a sync mark at 100 s. Gives the command's result and labels."""
    db = tmp_path / "study.db"
    with Store(db, create=True) as store:
        signals = [Signal("wrist", np.array([0.0, 0.01, 0.02, 7200.0]), np.ones((4, 3)))]
        store.add_recording(
            SessionPlan(subject="P01", started=STARTED), signals, [Label(100, 0, "sync", "1", "", "me")]
        )
        store.add_recording(SessionPlan(subject="P02"), signals)

    def run(text, *words, session=1):
        path = write(tmp_path, "labels.txt", text) if isinstance(text, str | bytes) else text
        done = station("import", path, "--session", session, *words, "--db", db)
        with Store(db) as store:
            return done, [label for label in store.labels.current(session) if label.rater != "me"]

    return run


def brief(labels):
    return [(x.onset_s, x.duration_s, x.kind, *(() if x.kind == "sync" else (x.value, x.site))) for x in labels]


@pytest.mark.parametrize(
    "text",
    [
        TABULAR,
        AGGREGATED,
        AGGREGATED.replace(",", "\t").encode("utf-16"),
        "Export of Monday\n\n" + TABULAR.replace(",", ";").replace(".", ",").replace("Behavior type", "Status"),
        elan(["clock", "s"], [""]),
        elan(["s"], ["P01"]),
        elan(["s"], ["1"]),
        elan(["s"], duration=False),
        elan(["ms"]),
        elan(["clock", "s", "ms"], [""], duration=False),
        "Begin Time - hh:mm:ss.ms\tEnd Time - hh:mm:ss.ms\tDuration - ss.msec\tdefault\tactivity\ttremor_left_wrist\n"
        "00:00:04.000\t00:00:04.000\t0.0\tsync\t\t\n00:00:10.000\t00:00:20.000\t10.0\t\twalking\t\n"
        "00:00:12.500\t00:00:30.000\t17.5\t\t\t2\n",
    ],
    ids=range(11),
)
def test_video_annotations_are_aligned_by_their_sync_mark(add, text):
    done, labels = add(text, "--rater", "VB")
    assert brief(labels) == VIDEO, done.stderr
    assert {label.rater for label in labels} == {"VB"}


@pytest.mark.parametrize(
    "words",
    [("--offset", "96"), ("--sync", "0:04"), ("--start", "09:11:36"), ("--start", "15 March 2024 08:11:36Z")],
)
def test_each_way_of_aligning_gives_the_same_times(add, words):
    assert brief(add(TABULAR.replace("Clap", "note"), *words)[1])[1:] == VIDEO[1:]


def test_importing_labels_again_adds_none_and_revives_none(tmp_path, add):
    add(TABULAR)
    with Store(tmp_path / "study.db") as store:
        store.labels.retract(1, store.labels.latest(1)[-1].key)
    done, labels = add(TABULAR)
    assert ("already imported" in done.stderr, brief(labels)) == (True, VIDEO[:2])


def test_no_score_is_made_up_for_tremor_without_one(add):
    done, labels = add(TABULAR.replace("Tremor,,2,", "Tremor,,,"))
    assert (labels[-1].kind, labels[-1].value, labels[-1].note) == ("tremor_seen", "1", "slight")
    assert "without a score" in done.stderr


def test_our_own_labels_keep_their_times_and_raters(add):
    done, labels = add(f"{OURS}5,2,tremor,1,,AB\n6,0,note,'=x,,\n7,1,tremor,3,,Station\n", "--rater", "CD")
    assert labels == [Label(5, 2, "tremor", "1", "", "AB"), Label(6, 0, "note", "=x", "", "CD")]
    assert "left out 1 label that algorithms made" in done.stderr


def test_labels_come_in_with_their_recording(tmp_path):
    paths = write_folder(tmp_path / "visit", "0.5,0,sync,clap,,AB"), write(tmp_path, "video.csv", AGGREGATED)
    assert station("import", *paths, "--db", tmp_path / "a.db").returncode == 0
    with Store(tmp_path / "a.db") as store:
        assert [label.onset_s for label in store.labels.current(1)] == [0.5, 0.5, 6.5, 9.0]


# The session runs from 09:10 to 11:10, and nothing was entered for 10:00.
DIARY = [
    (0, 1200, "motor_state", "off", ""),
    (1200, 1800, "motor_state", "on", ""),
    (1200, 1800, "diary_dyskinesia", "troublesome", ""),
    (4800, 1800, "activity", "asleep", ""),
]
SLOTS = [("08:30", "ON"), ("09:00", "Off"), ("09:30", "ON with troublesome dyskinesia"), ("10:30", "asleep")]


def diary(header, row):
    def half_hour_later(clock):
        return f"{datetime.strptime(clock, '%H:%M') + timedelta(minutes=30):%H:%M}"

    return header + "".join("\n" + row.format(clock, state, half_hour_later(clock)) for clock, state in SLOTS)


@pytest.mark.parametrize(
    "text",
    [
        diary("Date,Time,State", "2024-03-15,{},{}"),
        diary("My diary\n\nDATE;TIME;Motor state", "15.3.24;{};{}").encode("utf-16"),
        diary("time,state", "3/15/2024 {} am,{}"),
        diary("timestamp,state", "2024-03-15T{}:00+01:00,{}"),
        diary("day,from,to,status", '"March 15th, 2024",{0},{2},{1}'),
        diary("Time,State", "{0}-{2},{1}"),
        diary("Time,State", "{0} – {2},{1}").encode("cp1252"),
        "Date,Time,Code\n14/03/2024,23:30,0\n,08:30,2\n,09:00,1\n,09:30,4\n,10:00,\n,10:30,0\n",
        "Time,Asleep,OFF,ON without dyskinesia,ON with non-troublesome dyskinesia,ON with troublesome dyskinesia\n"
        "9:00,,x,,,\n9:30,,,,,X\n10:00,,,,,\n10:30,✓,,,,\n",
    ],
    ids=range(9),
)
def test_a_diary_is_aligned_by_the_clock(add, text):
    done, labels = add(text)
    assert brief(labels) == DIARY, done.stderr
    assert {label.rater for label in labels} == {"patient"}


def test_a_diary_in_a_workbook(tmp_path, add):
    book = openpyxl.Workbook()
    book.active.append(["Tick one state for each half hour."])
    sheet = book.create_sheet("Friday")
    sheet.append(["Date", "Time", "State"])
    for clock, state in SLOTS:
        sheet.append([date(2024, 3, 15), time.fromisoformat(clock), state])
    book.save(tmp_path / "diary.xlsx")
    assert brief(add(tmp_path / "diary.xlsx")[1]) == DIARY


def test_a_diary_of_changes_holds_each_state_until_the_next(add):
    _, labels = add("time,state,dose\n9:12,off,\n9:20,,100 mg\n9:47,on,\n11:00,off,\n")
    assert [each[:4] for each in brief(labels)] == [
        (120, 2100, "motor_state", "off"),
        (600, 0, "dose", "100 mg"),
        (2220, 4380, "motor_state", "on"),
        (6600, 600, "motor_state", "off"),
    ]


@pytest.mark.parametrize(
    ("text", "session", "cause"),
    [
        (TABULAR, 2, "--offset SECONDS"),
        (TABULAR + "v1,,,,Clap,,,,POINT,50,\n", 1, "in several ways"),
        (TABULAR.replace("STOP,30.000", "POINT,30.000"), 1, "line 4: this START of 'Tremor' has no partner"),
        (TABULAR.replace("v1", "v2", 1), 1, "more than one observation"),
        (AGGREGATED.replace("12.500,30.000", "42.500,30.000"), 1, "line 4: the label ends before"),
        (elan(["s"]).replace("\t2", "\t7").replace("\t70", "\t20"), 1, "line 5: tremor cannot be '7'"),
        (f"{OURS}1,2,motor_state,good,,AB", 1, "line 2: motor_state cannot be 'good'"),
        (f"recording,{OURS}1,1,2,tremor,1,,station", 1, "no labels that people made"),
        (f"{OURS}9000,2,tremor,1,,AB", 1, "all outside the session"),
        (diary("Date,Time,State", "03/04/2024,{},{}"), 1, "--date-order"),
        (diary("Date,Time,State", "2024-03-16,{},{}"), 1, "all outside the session"),
        (diary("Date,Time,State", "2024-02-30,{},{}"), 1, "line 2: '2024-02-30' is not a date"),
        (diary("Time,State", "{},{}"), 2, "no clock time"),
        ("Time,State\n9:30,fine", 1, "line 2: 'fine' is not a state"),
        ("Time,State\n9:30,1\n10:00,0", 1, "several ways"),
        ("Time,State\n12:30,on\n1:00,off", 1, "line 3: the time goes back"),
        ("a,b\nc,d", 1, "no file of labels"),
    ],
    ids=range(17),
)
def test_bad_or_ambiguous_labels_are_refused_and_none_is_stored(add, text, session, cause):
    done, labels = add(text, session=session)
    assert (done.returncode, labels) == (2, [])
    assert cause in done.stderr
