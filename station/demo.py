"""A visit with the simulated patient and a scripted observer, through the same path as a real one."""

import tempfile
import threading
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from analysis.labels import UNKNOWN, Label
from drivers import SensorSpec
from drivers.patient import Patient
from station.assessment import session_verdicts
from station.console import clock_text, say, table
from station.describe import NOT_A_DEVICE
from station.marking import make_mark
from station.protocol_files import DEFAULT_PROTOCOL, load_protocol
from station.recorder import Recorder
from station.recorder.headless import on_stop_signals
from station.recording import see_through
from station.store import SessionPlan, Store, Subject

SITES = ("trunk", "waist", "left_wrist", "right_wrist", "left_thigh", "right_thigh")
VISIT_S = 3000.0  # OFF, a dose, ON, and dyskinesia

_SEED = 0
_SCRIPT = "script"
_ROUND_S = 60.0
_ROW_S = 300.0
_BANNER = "DEMO at 20x: OFF with tremor, then a dose, ON and dyskinesia. Try the keys."


def run_demo(db: Path | None, *, headless: bool) -> None:
    folder = Path(tempfile.mkdtemp(prefix="station-demo-"))  # for the dataset and the report, and by default the store
    patient = Patient(_SEED)
    options = {"seed": str(_SEED), "rate": "50", "speed": "750" if headless else "20"}
    protocol, text = load_protocol(DEFAULT_PROTOCOL)
    plan = SessionPlan(subject="DEMO", rater="you", protocol_name=protocol.name, protocol_text=text, seed=_SEED)
    with Store(db or folder / "demo.db", create=True) as store:
        say(f"Recording {VISIT_S / 60:.0f} minutes of a simulated patient on {len(SITES)} emulated boards...")
        recorder = Recorder(store, [SensorSpec(site, "sim", "", options) for site in SITES], VISIT_S)
        recorder.connect()
        signals: list[str] = []
        with on_stop_signals(signals.append):
            recorder.begin(plan, Subject(plan.subject, affected_side=patient.affected_side))
            see_through(recorder, partial(_attend, patient=patient, headless=headless, signals=signals), signals)
        _present(store, recorder.session.id, folder)


def _attend(recorder: Recorder, patient: Patient, headless: bool, signals: list[str]) -> bool:
    marks = sorted(_script(patient), key=lambda mark: mark[0].onset_s)
    leave = threading.Event()
    observer = threading.Thread(target=_observe, args=(recorder, marks, leave), daemon=True)
    observer.start()
    try:
        if headless:
            return recorder.done.wait()
        from station.tui.record import run

        return run(recorder, check=False, banner=_BANNER, signals=signals)
    finally:
        leave.set()
        observer.join()


def _observe(recorder: Recorder, marks: list[tuple[Label, bool]], leave: threading.Event) -> None:
    def put(label: Label, open_ended: bool, store: Store) -> None:
        store.labels.put(recorder.session.id, label, open_ended=open_ended)

    for label, open_ended in marks:
        leave.wait(max(label.onset_s - recorder.clock.now_s(), 0) / recorder.clock.speed)
        if leave.is_set() and label.onset_s > recorder.clock.now_s():
            return
        recorder.writer.submit(partial(put, label, open_ended))


def _script(patient: Patient) -> Iterator[tuple[Label, bool]]:
    """What an observer who sees the simulation's truth would mark."""
    for activity in patient.script(VISIT_S):
        yield make_mark(activity.onset_s, "activity", activity.name, "", _SCRIPT)
    for dose in patient.doses(VISIT_S):
        yield make_mark(dose.onset_s, "dose", f"{dose.drug} {dose.mg:g} mg", "", _SCRIPT)
    state = ""
    for at_s in np.arange(0, VISIT_S, _ROUND_S).tolist():
        if state != (state := patient.motor_state(at_s)):
            yield make_mark(at_s, "motor_state", state, "", _SCRIPT)
        for site in ("left_wrist", "right_wrist"):
            yield make_mark(at_s, "tremor", _worst(patient.tremor, [site], at_s), site, _SCRIPT)
        yield make_mark(at_s, "dyskinesia", _worst(patient.dyskinesia, SITES, at_s), "", _SCRIPT)


def _worst(truth: Callable[[str, float], float], sites: Sequence[str], at_s: float) -> str:
    return str(round(max(truth(site, at_s + later_s) for site in sites for later_s in range(0, int(_ROUND_S), 10))))


def _present(store: Store, session_id: int, folder: Path) -> None:
    from station.exporting import export
    from station.report import write_report

    say("Assessing, exporting and writing the report...")
    verdicts = session_verdicts(store, session_id).labels
    ratings = [label for label in store.labels.current(session_id) if label.rater == _SCRIPT]
    rows = [
        [clock_text(start_s)]
        + [
            _over(labels, kind, start_s)
            for kind in ("motor_state", "tremor", "dyskinesia")
            for labels in (ratings, verdicts)
        ]
        for start_s in np.arange(0, min(store.sessions.get(session_id).duration_s, VISIT_S), _ROW_S).tolist()
    ]
    print(f"Session {session_id}, SIMULATED: the scripted observer's ratings beside the station's verdicts\n")
    print(f"{'':9}{'motor state':28}{'tremor, 0 to 4':19}dyskinesia, 0 to 4")
    pair = ("observer", "station")
    print(table(("from", *(name.ljust(len("intermediate")) for name in pair), *pair, *pair), rows))
    print(
        f"\nA simulation shows that the parts work together, and nothing about accuracy.\n{NOT_A_DEVICE}\n", flush=True
    )
    export(store, [session_id], "csv", folder / "dataset")
    write_report(store, [session_id], folder / "report.html")
    print(f"Store:   {store.path}\nDataset: {folder / 'dataset'}\nReport:  {folder / 'report.html'}")


def _over(labels: Sequence[Label], kind: str, start_s: float) -> str:
    """The longest-held state of one row of the table, or its worst score that was held for some seconds."""
    held_s: dict[str, float] = {}
    for label in labels:
        if label.kind == kind and (overlap_s := min(label.end_s, start_s + _ROW_S) - max(label.onset_s, start_s)) > 0:
            value = label.value if label.number is None else str(int(label.number + 0.5))
            held_s[value] = held_s.get(value, 0.0) + overlap_s
    if kind == "motor_state":
        return max(held_s, key=held_s.__getitem__, default=UNKNOWN)
    return max((value for value, seconds in held_s.items() if value != UNKNOWN and seconds >= 10), default=UNKNOWN)
