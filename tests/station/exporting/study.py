"""A small study with everything that an export must carry or withhold."""

from datetime import datetime

import numpy as np

from analysis import Label, Signal
from drivers.events import BoardInfo
from station.store import Period, SessionPlan, Store, Subject
from station.store.chunk import Chunk, Timing
from tests.support import station

STARTED = datetime.fromisoformat("2024-03-05T09:30:00+01:00")
ADDRESS, SERIAL, NAME = "D4:22:CD:00:11:7F", "SN99887766", "Mrs Example"
GAP_S = (20.0, 23.0)
FORMULA = '=HYPERLINK("x",1)'

LABELS = [
    Label(0.0, 16.0, "activity", "sitting", "", "ann"),
    Label(0.0, 8.0, "tremor", "1", "left_wrist", "ann"),
    Label(0.0, 8.0, "tremor", "2", "left_wrist", "bob", f"{NAME} was anxious"),
    Label(3.0, 0.0, "note", f"{NAME} phoned", "", "ann"),
    Label(8.0, 4.0, "tremor", "0", "left_wrist", "ann"),
    Label(8.0, 4.0, "tremor", "0", "left_wrist", "bob"),
    Label(12.0, 4.0, "tremor", "unknown", "left_wrist", "ann"),
    Label(24.0, 16.0, "activity", "walking", "", "ann"),
    Label(29.0, 0.4, "activity", "turning", "", "ann"),
    Label(30.0, 0.0, "dose", FORMULA, "", "@ann"),
    Label(31.0, 0.0, "offset_cm", "-1.5", "", "ann"),
    Label(32.0, 0.0, "dose", 'a,"b"\tc\nd é', "", "ann"),
]
SHAREABLE = [Label(*(getattr(each, name) for name in Label.__slots__[:-1])) for each in LABELS if each.kind != "note"]


def motion(time_s, frequency_hz=3.0):
    """Six channels whose value at any moment is known."""
    return np.sin(2 * np.pi * frequency_hz * np.asarray(time_s)[..., None] + np.arange(6)) + np.array(
        [0, 0, 9.8, 0, 0, 0]
    )


def signal(site, time_s, dtype=np.float32, gyroscope=True):
    values = motion(time_s).astype(dtype)
    return Signal(site, time_s, values[:, :3], values[:, 3:] if gyroscope else None)


def add_recorded(store, plan, labels=(), *, finish=True):
    """As a recorder leaves it: a wrist with a counter that skips over `GAP_S`, and a slower trunk that starts late."""
    session = store.sessions.create(plan)
    store.sessions.add_period(session, Period(0.0, 40.0))
    counter = np.setdiff1d(np.arange(4000), np.arange(100 * GAP_S[0], 100 * GAP_S[1]))
    board = BoardInfo(model="Board 7", serial_number=SERIAL, nominal_rate_hz=100.0)
    wrist = store.samples.add_sensor(session, "left_wrist", "polar", f"left_wrist=polar:{ADDRESS}")
    timing = Timing.of(counter=counter, read_sizes=np.ones_like(counter), arrival_us=counter * 10_000)
    chunk = Chunk(motion(counter / 100).astype(np.float32), timing)
    store.samples.put_chunk(store.samples.add_stream(wrist, board), 0, chunk, lost_samples=300)
    trunk = signal("trunk", np.round(0.5 + np.arange(2022) / 51.2, 6), gyroscope=False)
    store.samples.add_signal(store.samples.add_sensor(session, "trunk", "lines"), trunk)
    store.labels.put_many(session, labels)
    if finish:
        store.finish(session)
    return session


def make_study(path):
    """Sessions 1 and 2 of P01, a week apart; 3 of 007, with no date, in double precision; and 4, simulated."""
    with Store(path, create=True) as store:
        store.subjects.save(Subject("P01", "left", 0.9, "2"))
        details = {"group": "pd", "referred_by": NAME, "visit": "2024-03-05"}
        add_recorded(store, SessionPlan(subject="P01", started=STARTED, details=details), LABELS)
        time_s = np.arange(1200) / 100
        later = SessionPlan(subject="P01", started=STARTED.replace(day=12))
        store.add_recording(later, [signal("left_wrist", time_s)], [Label(0.0, 12.0, "activity", "walking", "", "ann")])
        only_gyroscope = Signal("right_hand", time_s, None, motion(time_s)[:, 3:])
        store.add_recording(SessionPlan(subject="007"), [signal("left_wrist", time_s, np.float64), only_gyroscope])
        store.add_recording(SessionPlan(subject="SIM", simulated=True), [signal("left_wrist", time_s)])
    return path


def export(db, format, out, *more):
    result = station("export", "--db", db, "--format", format, "--out", out, *more)
    assert result.returncode == 0, result.stderr
    return out


def contents(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def stored(db, session):
    with Store(db) as store:
        return {track.site: track.between(-np.inf, np.inf) for track in store.tracks(session)}
