"""The live assessment, as a process of its own that meets the recorder only in the store."""

import os
import signal
import sys
import threading
import time
from dataclasses import replace
from pathlib import Path

from analysis.methods import STATION
from analysis.results import Assessment, LiveUpdate
from station.assessment import session_model, session_recording
from station.store import Store, StoreUnavailableError
from station.store.verdicts import StoredAssessment
from station.timing.clock import SessionClock

_UPDATE_EVERY_S = 0.5


def follow(store: Store, session_id: int) -> None:
    """Assess from the start of the session, and then keep up with it."""
    from analysis.verdict import VERSION, LiveAssessor

    session = store.sessions.get(session_id)
    clock = SessionClock.of(session)
    about = replace(session_recording(store, session_id, history_for=STATION), tracks=(), context=())
    assessor, follower = LiveAssessor(about), store.follow(session_id)
    live_model = None
    if model := session_model(session):
        from station.recorder.live_model import LiveModel

        live_model = LiveModel(model, about)
    assessment_id, until_s = 0, 0.0
    unsaved = LiveUpdate((), ())
    while True:
        began = time.monotonic()
        signals = follower.poll()
        until_s = max([until_s, *(each.end_s for each in signals)])
        now_s = until_s if follower.behind or signals else max(until_s, clock.now_s() - 2 * session.speed)
        news = assessor.update(signals, now_s, store.labels.current(session_id, kind="calibration"))
        if live_model:
            news = live_model.apply(news, signals, now_s)
        unsaved = LiveUpdate(unsaved.settled + news.settled, news.provisional)
        try:
            empty = StoredAssessment(Assessment(STATION, VERSION, ()), 0.0)
            assessment_id = assessment_id or store.verdicts.replace(session_id, empty)
            if not store.verdicts.extend(assessment_id, unsaved, now_s):
                return
            unsaved = LiveUpdate((), ())
        except StoreUnavailableError:
            pass  # the recorder raises that alarm
        print(flush=True)
        if not follower.behind:
            time.sleep(max(_UPDATE_EVERY_S - (time.monotonic() - began), 0.05))


def _leave_with_recorder() -> None:
    os.read(sys.stdin.fileno(), 1)  # returns when the recorder ends, however it does
    os._exit(0)


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if sys.platform != "win32":
        os.nice(3)
    threading.Thread(target=_leave_with_recorder, daemon=True).start()
    try:
        follow(Store(Path(sys.argv[1]), wait_s=1.0), int(sys.argv[2]))
    except Exception as error:
        print(" ".join(f"{type(error).__name__}: {error}".split()), flush=True)
        time.sleep(0.2)
        raise


if __name__ == "__main__":
    main()
