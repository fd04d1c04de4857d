"""How a sensor is doing now, and what the observer should do about it."""

import threading
from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from analysis.dsp import GRAVITY_MPS2
from analysis.recording import Floats
from drivers import SensorSpec
from drivers.events import Battery, BoardInfo, Connected, Disconnected, Ended, Event, Samples

LOWEST_RATE_HZ = 19.0  # the assessment starts at 20 Hz, which a slow crystal may just miss

_KEPT_S = 6.0
_JUDGED_SAMPLES = 1000
_UNITS_MPS2 = {"g": GRAVITY_MPS2, "mg": GRAVITY_MPS2 / 1000, "mps2": 1.0}


@dataclass(frozen=True, kw_only=True)
class SensorHealth:
    """``fault`` is empty while samples come. ``warnings`` maps a word for each problem to its cause and remedy."""

    site: str
    driver: str
    model: str
    fault: str
    warnings: Mapping[str, str]
    samples: int
    lost_samples: int | None
    rate_hz: float | None
    gravity_mps2: float | None
    battery_percent: float | None
    movement_mps2: float  # RMS about the mean, over the last half second: above about 3 the sensor is being shaken


class Monitor:
    """`note` is called by the sensor's thread, and the rest by any other."""

    def __init__(self, spec: SensorSpec) -> None:
        self._spec = spec
        self._lock = threading.Lock()
        self._reads: deque[Samples] = deque()
        self._board = BoardInfo()
        self._heard_s = 0.0
        self._fault = "not connected yet"
        self._battery: float | None = None
        self.ended = False

    def note(self, event: Event) -> None:
        with self._lock:
            match event:
                case Samples():
                    self._reads.append(event)
                    self._heard_s, self._fault = event.arrival_s, ""
                    while (
                        len(self._reads) > 4 and self._reads[0].arrival_s < event.arrival_s - _KEPT_S / self._spec.speed
                    ):
                        self._reads.popleft()
                case Connected():
                    self._board, self._heard_s, self._fault = event.info, event.at_s, ""
                    self._reads.clear()
                case Disconnected():
                    self._fault = event.reason
                case Battery():
                    self._battery = event.percent
                case Ended():
                    self.ended = True

    def trace(self) -> Floats:
        """The acceleration of the last few seconds, as (n, 3)."""
        with self._lock:
            parts = [read.values[:, :3] for read in self._reads]
        return np.concatenate(parts) if parts else np.empty((0, 3), np.float32)

    def health(self, host_s: float, samples: int, lost_samples: int | None) -> SensorHealth:
        with self._lock:
            reads = [(read.arrival_s, len(read.values)) for read in self._reads]
        fault = "the replayed file has ended" if self.ended else self._fault
        if not fault and host_s - self._heard_s > self._board.max_silence_s:
            fault = "no samples are coming. Check its cable, power and range."
        rate_hz = _rate_hz(reads, self._spec.speed)
        acc = self.trace()[-_JUDGED_SAMPLES:]
        acc = acc[:, np.isfinite(acc).any(axis=0)]  # some boards have two axes
        acc = acc[np.isfinite(acc).all(axis=1)]
        gravity, warnings = None, {}
        if rate_hz and len(acc) >= 3 and acc.size and not fault:
            gravity = float(np.median(np.linalg.norm(acc, axis=1))) if acc.shape[1] == 3 else None
            warnings = self._warnings(acc, rate_hz, gravity)
        latest = acc[-max(round((rate_hz or 50) / 2), 2) :]
        return SensorHealth(
            site=self._spec.site,
            driver=self._spec.driver,
            model=self._board.model,
            fault=fault,
            warnings=warnings,
            samples=samples,
            lost_samples=lost_samples,
            rate_hz=None if fault else rate_hz,
            gravity_mps2=gravity,
            battery_percent=self._battery,
            movement_mps2=float(np.sqrt(latest.var(axis=0).sum())) if len(latest) and not fault else 0.0,
        )

    def _warnings(self, acc: Floats, rate_hz: float, gravity: float | None) -> dict[str, str]:
        found = {}
        if rate_hz < LOWEST_RATE_HZ:
            found["slow"] = (
                f"the rate of {rate_hz:.0f} Hz is too low for tremor. Set the board to 50 Hz or more (the option "
                "rate=, or its sketch and baud rate)."
            )
        if gravity is not None and not _is_plausible(gravity, acc):
            found["gravity"] = f"reads {gravity:.3g} m/s² at rest, where gravity is 9.81. {self._unit_advice(gravity)}"
        last = acc[-round(3 * rate_hz) :]
        if len(last) >= min(max(2 * rate_hz, 10), _JUDGED_SAMPLES) and (last == last[0]).all():
            found["frozen"] = "the values are frozen. If it is being worn, check the sensor's wiring and restart it."
        elif _clipped(acc, self._board.range_mps2):
            found["clipping"] = "the signal is clipping at the sensor's limit. Choose a wider range on the board."
        if self._battery is not None and self._battery <= 15:
            found["battery"] = f"the battery is at {self._battery:.0f}%. Charge or replace it at the next pause."
        return found

    def _unit_advice(self, gravity: float) -> str:
        if self._spec.driver.startswith("lines"):
            printed = gravity / _UNITS_MPS2.get(str(self._spec.options.get("unit", "mps2")).lower(), 1.0)
            for unit, size in _UNITS_MPS2.items():
                if 0.7 < printed * size / GRAVITY_MPS2 < 1.4 and abs(printed * size - gravity) > 1:
                    return f"Stop, and record with unit={unit}."
            return "Check the options unit= (g, mg or mps2) and columns=."
        return "Check the board's range and calibration, and that it does not remove gravity."


def _rate_hz(reads: list[tuple[float, int]], speed: float) -> float | None:
    """Between the promptest read of the older half and that of the newer, so that a stall barely shows."""
    if len(reads) < 3:
        return None
    arrival_s, counts = np.array(reads).T
    if (span_s := arrival_s[-1] - arrival_s[0]) * speed < 0.8:
        return None
    total = np.cumsum(counts)
    lag_s = arrival_s - total * span_s / (total[-1] - total[0])
    third = max(len(reads) // 3, 1)
    first, last = np.argmin(lag_s[:third]), len(reads) - third + np.argmin(lag_s[-third:])
    if arrival_s[last] - arrival_s[first] < span_s / 4:
        first, last = np.intp(0), np.intp(-1)
    return float((total[last] - total[first]) / (arrival_s[last] - arrival_s[first]) / speed)


def _is_plausible(gravity: float, acc: Floats) -> bool:
    still = acc.std(axis=0).max() < 0.05 * gravity
    return abs(gravity / GRAVITY_MPS2 - 1) <= 0.15 if still else 0.4 < gravity / GRAVITY_MPS2 < 4


def _clipped(acc: Floats, range_mps2: float | None) -> bool:
    """At the stated limit; or with none stated, flat at an extreme beyond what gravity alone gives."""
    size = np.abs(acc)
    if range_mps2 and (size >= 0.98 * range_mps2).sum() >= 2:
        return True
    flat = (size[1:] == size.max(axis=0)) & (acc[1:] == acc[:-1])
    moving = np.ptp(acc, axis=0) > 0.5 * GRAVITY_MPS2
    return bool(((flat.sum(axis=0) >= 3) & moving & (size.max(axis=0) > 1.4 * GRAVITY_MPS2)).any())
