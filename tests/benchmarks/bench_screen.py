"""The screen runs on a pseudo-terminal of 160x48, with six emulated sensors at 100 Hz and the live assessment.

Latency runs from writing a key to the terminal until its tick, which the screen shows only after the commit, is read
back; the keys mark states, start and end activities and undo. For the third hour, the session first gets 2.5 hours of
activities, ratings for each minute and verdicts for each second, but not the samples, which the screen never reads.
The screen's share is the CPU time of its threads while one key is pressed every two seconds.
"""

import os
import random
import sys
import tempfile
import threading
import time
from pathlib import Path

import numpy as np
import psutil

from tests.benchmarks.figure import Figure
from tests.station.tui.terminal import Terminal
from tests.support import wait_until

QUICK = bool(os.environ.get("STATION_BENCH_QUICK"))
SITES = ("trunk", "right_wrist", "left_upper_arm", "right_upper_arm", "left_thigh", "right_thigh")
KEYS = (
    ("o", "motor state ON"),
    (" ", "started"),
    ("f", "motor state OFF"),
    (" ", "ended"),
    ("u", "undone"),
    ("x", "fall"),
    (" ", "ended"),
    ("a", r"[a-z ]+ is next"),
)


def measure():
    figures = []
    for hour, elapsed_s in (("first", 0), ("third", 9000)):
        latencies_ms, screen, whole = _visit(elapsed_s)
        median, worst = np.percentile(latencies_ms, [50, 99])
        figures += [
            Figure(
                f"Key to committed and shown, {hour} hour",
                f"{worst:.0f} ms at the 99th percentile (median {median:.0f} ms, {len(latencies_ms)} keys)",
                "within 50 ms",
                bool(worst <= 50),
            ),
            Figure(
                f"The screen's share of one core, {hour} hour",
                f"{screen:.0%} (with the recorder and the emulators, {whole:.0%})",
                "under 25%",
                screen < 0.25,
            ),
        ]
    return figures


def _visit(elapsed_s):
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", __spec__.name, folder, str(elapsed_s)]
        with Terminal(command, columns=160, rows=48) as terminal:
            terminal.expect(r"tremor \d\.\d", timeout_s=180)
            others = set(map(int, (Path(folder) / "threads").read_text(encoding="ascii").split()))
            process = psutil.Process(terminal.process.pid)
            rng = random.Random(1)
            latencies_ms = _press(terminal, 5 if QUICK else 40, lambda: rng.uniform(0.05, 0.15))
            before, start = _cpu_s(process, others), time.monotonic()
            _press(terminal, 1, lambda: 0.5 if QUICK else 2.0)
            screen, whole = (_cpu_s(process, others) - before) / (time.monotonic() - start)
    return latencies_ms, screen, whole


def _press(terminal, rounds, pause_s):
    latencies_ms = []
    for key, words in KEYS * rounds:
        terminal.drain(pause_s())
        start = time.perf_counter()
        terminal.send(key)
        terminal.expect(rf"✓ [\d:]+ {words}")
        latencies_ms.append(1000 * (time.perf_counter() - start))
    return latencies_ms


def _cpu_s(process, others):
    spent = {thread.id: thread.user_time + thread.system_time for thread in process.threads()}
    return np.array([sum(seconds for thread, seconds in spent.items() if thread not in others), sum(spent.values())])


def _record(folder, elapsed_s):
    """The process under test."""
    from drivers import SensorSpec
    from drivers.hostclock import host_time_s
    from station.protocol_files import load_protocol
    from station.recorder import Recorder
    from station.store import Period, SessionPlan, Store
    from station.timing.clock import boot_id
    from station.tui.record import run

    protocol, text = load_protocol("daily-dyskinesia")
    with Store(folder / "bench.db", create=True) as store:
        plan = SessionPlan(subject="P01", rater="AB", protocol_name=protocol.name, protocol_text=text, simulated=True)
        session_id = store.sessions.create(plan)
        store.sessions.add_period(session_id, Period(0.0, elapsed_s, host_time_s() - elapsed_s, boot_id()))
        recorder = Recorder.resuming(store, session_id, [SensorSpec.parse(f"{site}=sim") for site in SITES])
        recorder.connect()
        recorder.resume()
        try:
            wait_until(lambda: store.verdicts.methods(recorder.session.id))
            _add_past(recorder, elapsed_s)
            others = [each.native_id for each in threading.enumerate() if each is not threading.main_thread()]
            (folder / "threads").write_text(" ".join(map(str, others)), encoding="ascii")
            run(recorder, check=False)
        finally:
            recorder.close()


def _add_past(recorder, elapsed_s):
    from sqlalchemy import select

    from analysis import Label
    from analysis.results import LiveUpdate
    from station.store import schema
    from station.visit import Visit

    store = recorder.store
    visit = Visit(store, recorder.session, recorder.writer)
    for at_s in range(0, elapsed_s, 300):
        visit.step("start", at_s, "started")
        visit.step("end", at_s + 290, "ended")
        for due in visit.pending():
            for item in due.round.items:
                visit.score(due, {item: "1"}, at_s + 290, "rated")
    visit.step("begin", recorder.clock.now_s())
    visit.writes[-1][0].result()
    verdicts = tuple(
        Label(second, 1.0, kind, str(second % 3), site, "station")
        for second in range(elapsed_s)
        for kind in ("tremor", "dyskinesia")
        for site in SITES
    )
    with store.database.reading() as connection:
        assessment_id = connection.scalar(select(schema.assessments.c.id))
    assert store.verdicts.extend(assessment_id, LiveUpdate(verdicts, ()), elapsed_s)


if __name__ == "__main__":
    _record(Path(sys.argv[1]), int(sys.argv[2]))
