"""A sensor: one thread that reads one board, and reaches it again whenever it is lost."""

import contextlib
import threading
from collections.abc import Callable

from drivers.boards.playback import Playback
from drivers.codec import BleCodec, SerialCodec
from drivers.conversation import Conversation, Interrupted
from drivers.emulators.server import Timeline
from drivers.errors import SensorError
from drivers.events import Connected, Disconnected, Event, Notice
from drivers.hostclock import host_time_s
from drivers.links.link import Link
from drivers.links.loopback import LoopbackLink
from drivers.links.serial_port import SerialLink
from drivers.spec import SensorSpec

_RETRY_S = 0.25
_BATTERY_S = 60.0
# A stalled link still holds its samples, and starting the board again or reopening the port would lose them.
_STALL_S = 2.0  # waited beyond the board's own longest silence, before starting it again
_REOPEN_S = 10.0


class Sensor:
    """Reads the board that ``spec`` describes. ``on_event`` is called on the sensor's thread, and must be quick."""

    def __init__(self, spec: SensorSpec, on_event: Callable[[Event], None]) -> None:
        self.spec = spec
        self._on_event = on_event
        self._codec = spec.codec()
        self._thread: threading.Thread | None = None
        self._settled = threading.Event()  # ready, or failed
        self._stopping = threading.Event()
        self._wake = threading.Event()
        self._failure = "it was stopped before its first sample."
        self._was_ready = False
        self._is_connected = False
        self._serial_number = ""
        self._outage = ""
        self._noticed: set[str] = set()

    def start(self, origin_s: float | None = None, session_time_s: float = 0.0) -> None:
        """Begin to connect, and return at once.

        The session clock read ``session_time_s`` at host time ``origin_s`` (by default, now). `sim` and `replay` play
        against that clock, from that moment on; real boards have no use for it.
        """
        timeline = Timeline(host_time_s() if origin_s is None else origin_s, session_time_s, self.spec.speed)
        self._thread = threading.Thread(target=self._run, args=(timeline,), name=self.spec.site, daemon=True)
        self._thread.start()

    def wait_ready(self) -> None:
        """Return once samples flow, or raise `SensorError` with the cause and the remedy."""
        while self._thread and not self._settled.wait(0.1):  # on Windows, Ctrl-C cannot break an endless wait
            continue
        if not self._was_ready:
            raise SensorError(f"{self.spec.site}: {self._failure}")

    def flash_led(self) -> bool:
        """Light the board's LED now. False if it has none, or is not connected."""
        if not self._is_connected or self._codec.flash() is None:
            return False
        self._wake.set()
        return True

    def stop(self) -> None:
        """Stop the board and deliver its last samples. No event follows."""
        self._stopping.set()
        self._wake.set()
        if self._thread:
            self._thread.join()

    def _run(self, timeline: Timeline) -> None:
        link = None
        while not self._stopping.is_set():
            try:
                link = link or self._link(timeline)
                with contextlib.closing(link):
                    link.open()
                    if self._was_ready and link.caution():
                        self._emit(Notice(host_time_s(), link.caution()))
                    self._converse(link)
            except Exception as error:  # a fault in one driver must not end its sensor for the rest of the visit
                known = isinstance(error, SensorError)
                reason = str(error) if known else f"the {self.spec.driver} driver failed ({error!r}). Report this."
                if not self._was_ready:
                    self._failure = reason
                    break
                self._report_outage(reason)
                self._stopping.wait(_RETRY_S)
        self._is_connected = False
        self._settled.set()

    def _link(self, timeline: Timeline) -> Link:
        if isinstance(self._codec, Playback):
            return LoopbackLink(self.spec.site, self.spec.address, self._codec, timeline)
        if isinstance(self._codec, SerialCodec):
            return SerialLink(self.spec.address, self._codec)
        from drivers.links.ble import BleLink

        assert isinstance(self._codec, BleCodec)
        return BleLink(self.spec.address, self._codec, self._stopping)

    def _converse(self, link: Link) -> None:
        talk = Conversation(link, self._codec, self._emit, self._stopping)
        try:
            with contextlib.suppress(Interrupted):
                self._stream(link, talk)
        finally:
            with contextlib.suppress(SensorError):
                talk.stop()
            talk.flush()

    def _stream(self, link: Link, talk: Conversation) -> None:
        opened_s = started_s = battery_due_s = host_time_s()
        while not self._stopping.is_set():
            if talk.needs_start:
                talk.start()
                started_s = host_time_s()
                if isinstance(self._codec, Playback) and talk.last_bytes_s is not None:
                    talk.announce(talk.last_bytes_s)  # a file may begin late, or be over already
            talk.receive_batch(self._wake)
            if self._wake.is_set() and not self._stopping.is_set():
                self._wake.clear()
                if command := self._codec.flash():
                    link.perform(command)
            now_s = host_time_s()
            if not isinstance(self._codec, Playback):
                self._watch(link, talk, now_s, opened_s, started_s)
            if self._is_connected and now_s >= battery_due_s:
                battery_due_s = now_s + _BATTERY_S
                talk.run(self._codec.ask_battery())

    def _watch(self, link: Link, talk: Conversation, now_s: float, opened_s: float, started_s: float) -> None:
        """Judge the link by its samples: a port stays open, and may even bring bytes, long after its board has gone."""
        allowed_s = self._codec.info.max_silence_s
        quiet_s = now_s - (talk.last_samples_s or opened_s)
        if quiet_s <= allowed_s:
            return
        talk.receive(0)  # this process may have been the one that stood still
        if not self._was_ready and talk.last_bytes_s is not None and now_s - talk.last_bytes_s > allowed_s:
            talk.flush()  # the board sent less than its codec waits for
        if talk.last_samples_s is not None and talk.last_samples_s >= now_s:
            return
        heard = talk.last_bytes_s is not None and now_s - talk.last_bytes_s < allowed_s
        reason = self._codec.diagnosis() or link.explain(heard=heard)
        patience_s = allowed_s + _REOPEN_S if self._was_ready else self._codec.startup_s
        if link.is_stale() or (quiet_s > patience_s and now_s - started_s > allowed_s):
            raise SensorError(reason)
        if self._is_connected:
            talk.break_off()
            self._report_outage(reason)
        if self._was_ready and now_s - started_s > allowed_s and (heard or quiet_s > allowed_s + _STALL_S):
            talk.needs_start = True

    def _emit(self, event: Event) -> None:
        if isinstance(event, Connected):
            self._check_identity(event.info.serial_number)
            self._was_ready = self._is_connected = True
            self._outage = ""
        elif isinstance(event, Notice):
            if event.text in self._noticed:
                return
            self._noticed.add(event.text)
        self._on_event(event)
        if self._was_ready and not self._settled.is_set():
            self._settled.set()

    def _check_identity(self, serial_number: str) -> None:
        self._serial_number = self._serial_number or serial_number
        if serial_number and serial_number != self._serial_number:
            raise SensorError(
                f"another board ({serial_number}) is at {self.spec.address}. Put board {self._serial_number} back."
            )

    def _report_outage(self, reason: str) -> None:
        self._is_connected = False
        self._wake.clear()  # a late flash would be a false mark for the video
        if reason != self._outage and not self._stopping.is_set():
            self._outage = reason
            self._on_event(Disconnected(host_time_s(), reason))
