"""The observer's screen, for the first rater and for a second."""

import asyncio
import gc
import sys
from collections.abc import Sequence
from concurrent.futures import Future
from contextlib import suppress

from drivers.hostclock import host_time_s
from station.errors import InputError
from station.recorder import Recorder, Writer
from station.store import Session, Store
from station.timing.clock import SessionClock
from station.tui.controls import FLASH_S, Controls
from station.tui.desk import Desk
from station.tui.layout import Layout
from station.tui.lines import CHOSEN, line
from station.tui.setup import remember_rig
from station.tui.terminal import CanvasApp, Press
from station.visit import Visit
from station.visit.actions import first_rater

_MOST_STARTS = 3
_SWITCH_S = 0.001  # a key passes through four threads, and by default may wait 5 ms for the interpreter in each


class VisitApp(CanvasApp):
    def __init__(self, controls: Controls, banner: str = "") -> None:
        super().__init__()
        self.controls, self.desk = controls, controls.desk
        self._layout = Layout(controls, banner)

    def on_ready(self) -> None:
        if not self.is_headless:
            gc.freeze()  # otherwise each full collection walks all that was loaded, and a key waits a tenth of a second

    def press(self, press: Press) -> None:
        if self.controls.finished:
            return
        writes, flash_until_s = len(self.desk.visit.writes), self.controls.flash_until_s
        self.controls.press(press)
        if self.controls.finished:
            self.exit(True)
            return
        if self.controls.flash_until_s > flash_until_s:
            self.set_timer(FLASH_S, self._paint)
        if len(self.desk.visit.writes) > writes and self.controls.flash_until_s == flash_until_s:
            self._paint_once_saved(self.desk.visit.writes[-1][0])
        else:
            self._paint()

    def tick(self) -> None:
        if self.controls.finished:
            return
        calibrating = self.controls.calibration(self.desk.now_s)[1]
        self.desk.update(host_time_s())
        if self.desk.recorder and self.desk.recorder.done.is_set():
            self.controls.leave(self.desk.now_s, finished=True)
            self.exit(True)
            return
        if self.desk.ringing or (calibrating and not self.controls.calibration(self.desk.now_s)[1]):
            self.desk.ringing = False
            self.bell()
        self._paint()

    def _paint_once_saved(self, write: Future[None]) -> None:
        """A commit takes milliseconds, so one repaint shows both the key and its tick. A slow one waits for `tick`."""
        loop = asyncio.get_running_loop()

        def saved(_: Future[None]) -> None:
            with suppress(RuntimeError):  # the screen has closed meanwhile
                loop.call_soon_threadsafe(self.call_next, self._paint)

        write.add_done_callback(saved)

    def _paint(self) -> None:
        width, height = self.size
        self.desk.acknowledge()
        if host_time_s() < self.controls.flash_until_s:
            title = f"SYNC {len(self.desk.visit.marks('sync'))}".center(width)
            self.canvas.show([*[()] * (height // 2), line((title, CHOSEN))], CHOSEN)
        else:
            self.canvas.show(self._layout.lines(width, height))


def leader_controls(recorder: Recorder, *, check: bool) -> Controls:
    visit = Visit(recorder.store, recorder.session, recorder.writer)
    return Controls(Desk(recorder.store, visit, recorder.writer, recorder.clock, recorder), check=check)


def second_rater_controls(store: Store, session: Session, writer: Writer, rater: str) -> Controls:
    if rater.casefold() == first_rater(session).casefold():
        raise InputError(f"{rater} is the first rater of session {session.id}. Give --rater an id of your own.")
    return Controls(
        Desk(store, Visit(store, session, writer, rater), writer, SessionClock.of(session), None), check=False
    )


def run(recorder: Recorder, *, check: bool, banner: str = "", signals: Sequence[str] = ()) -> bool:
    """True when the observer finished, or the recorder was done; False when the terminal went or a signal came."""
    if check:
        remember_rig(recorder.specs)
    return _attend(leader_controls(recorder, check=check), banner, signals)


def observe(store: Store, session: Session, writer: Writer, rater: str) -> None:
    _attend(second_rater_controls(store, session, writer, rater), "", ())


def _attend(controls: Controls, banner: str, signals: Sequence[str]) -> bool:
    """A fault in the screen must not end a visit, so the screen is started again."""
    controls.desk.update(host_time_s())
    sys.setswitchinterval(_SWITCH_S)
    for _ in range(_MOST_STARTS):
        app = VisitApp(controls, banner)
        app.run_in_terminal(signals)
        if not controls.finished:
            controls.leave(controls.desk.now_s, finished=False)
        if controls.finished or app.cut_off or not app.return_code:
            break
        controls.round = None
        controls.desk.acknowledge()
        controls.desk.tell("The screen failed and was started again. Check that your last key shows.", warning=True)
    return controls.finished
