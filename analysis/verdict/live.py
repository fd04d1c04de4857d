"""The same verdicts while the samples arrive, from a bounded window of the past."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from analysis import quality
from analysis.dsp import Times
from analysis.labels import Label
from analysis.methods import STATION
from analysis.recording import Floats, Recording, Signal
from analysis.results import LiveUpdate
from analysis.verdict import activity, motor
from analysis.verdict.body import Body, Clock
from analysis.verdict.findings import Findings
from analysis.verdict.measure import MARGIN_S, Measured, measure

_LATE_S = 20  # samples that arrive later than this after those of the other sensors are left to offline assessment
_LAG_S = 2.0  # a sensor this little behind the others is waited for, rather than shown as a gap
_CONTEXT_S = 180  # no finding but posture and motor state depends on seconds further away
_SETTLE_S = 60  # labels settle a minute at a time


class LiveAssessor:
    """Feed it each sensor's new samples, as often as wanted. An update's cost does not grow with the session.

    Settled labels equal those of `assess`, cut at whole minutes, except that posture and `motor_state` cannot use
    what the rest of the visit will show: which way is up, and the patient's range.
    """

    def __init__(self, recording: Recording) -> None:
        self._range = motor.earlier_histogram(recording.history.get(STATION, ()))
        self._upright: dict[str, Floats] = {}
        self._signals: dict[str, Signal] = {}
        self._final: dict[str, Measured] = {}  # the rows from _first_s to _final_s
        self._start_s = math.inf
        self._first_s = self._final_s = self._settled_s = 0
        self._motor = _MotorTail(0)

    def update(self, signals: Iterable[Signal], now_s: float, context: Sequence[Label] = ()) -> LiveUpdate:
        """Take the samples that are new since the last call, and the calibration marks as they now stand.

        `now_s` shows a gap when every sensor has gone silent.
        """
        for signal in signals:
            self._receive(signal)
        if not self._signals:
            return LiveUpdate((), ())
        if math.isinf(self._start_s):
            self._start_s = min(signal.start_s for signal in self._signals.values())
            self._first_s = self._final_s = self._settled_s = math.floor(self._start_s)
            self._motor = _MotorTail(self._first_s)
        ends_s = [signal.end_s for signal in self._signals.values() if len(signal.time_s)]
        latest_s = max([*ends_s, now_s - _LATE_S, self._final_s])
        end_s = min([latest_s, *(end_s for end_s in ends_s if end_s >= latest_s - _LAG_S)])
        settled: list[Label] = []
        while end_s - self._final_s > 2 * quality.BLOCK_S:  # catching up, in bounded memory
            settled += self._advance(self._final_s + quality.BLOCK_S, context).settled
        update = self._advance(max(end_s, self._final_s), context)
        return replace(update, settled=(*settled, *update.settled))

    def _receive(self, new: Signal) -> None:
        old = self._signals.get(new.site)
        if old is not None and len(old.time_s):
            new = new.between(np.nextafter(old.end_s, np.inf), np.inf)
            if len(new.time_s):
                acc, gyr = (_appended(old, new, name) for name in ("acc_mps2", "gyr_radps"))
                new = replace(new, time_s=np.concatenate([old.time_s, new.time_s]), acc_mps2=acc, gyr_radps=gyr)
        if len(new.time_s):
            self._signals[new.site] = new

    def _advance(self, end_s: float, context: Sequence[Label]) -> LiveUpdate:
        stop_s = math.floor(end_s) + 1
        measured = {}
        for site, signal in self._signals.items():
            if site not in self._final:
                self._final[site] = Measured.absent(self._final_s - self._first_s)
            measured[site] = Measured.joined([self._final[site], measure(signal, self._final_s, stop_s)])
        body = Body.of(measured, self._first_s, (max(self._start_s, self._first_s), end_s))
        first_new = self._settled_s - self._first_s
        found = Findings.of(body, context, self._upright, first_new)

        self._final_s = max(self._final_s, stop_s - _LATE_S - MARGIN_S - 1)
        self._settled_s = max(self._settled_s, (self._final_s - _CONTEXT_S) // _SETTLE_S * _SETTLE_S)
        settling = slice(first_new, self._settled_s - self._first_s)
        self._upright = activity.upright_sums(body, found.surely_upright, settling, self._upright)
        states = self._motor.update(found, first_new, self._settled_s, self._range)
        settled = found.labels(settling) if settling.stop > settling.start else []
        provisional = found.labels(slice(settling.stop, len(body)))

        first_s = max(self._first_s, self._settled_s - _CONTEXT_S)
        self._final = {site: part.cut(self._first_s, first_s, self._final_s) for site, part in measured.items()}
        self._signals = {site: s.between(self._final_s - MARGIN_S - 1, np.inf) for site, s in self._signals.items()}
        self._first_s = first_s
        return LiveUpdate((*settled, *states.settled), (*provisional, *states.provisional))


class _MotorTail:
    """The motor state looks further around than the other verdicts, so it keeps its evidence longer."""

    def __init__(self, first_s: int) -> None:
        self._first_s = self._settled_s = first_s
        self._odds: Floats = np.empty((0, motor.SOURCES))
        self._sensed = np.empty(0, dtype=bool)
        self._gap = np.empty(0, dtype=bool)
        self._onsets_s = np.empty(0)
        self._forgotten = np.zeros(motor.SCORE_BINS)

    def update(self, found: Findings, first_new: int, final_s: int, earlier: Times) -> LiveUpdate:
        """Replace the evidence from the row `first_new` on; that before `final_s` will not be replaced again."""
        kept = found.body.first_s + first_new - self._first_s
        odds = np.concatenate([self._odds[:kept], found.off_odds[first_new:]])
        sensed = np.concatenate([self._sensed[:kept], found.sensed[first_new:]])
        gap = np.concatenate([self._gap[:kept], found.body.clock.gap[first_new:]])
        edges_s = np.concatenate([self._onsets_s[:kept], found.body.clock.edges_s[first_new:]])
        clock = Clock(edges_s, gap, quality.NO_SPANS)
        readings, score = motor.readings(clock, self._first_s, odds, sensed, earlier + self._forgotten)

        first = self._settled_s - self._first_s
        self._settled_s = max(self._settled_s, final_s - motor.REACH_S - _SETTLE_S)
        stop = self._settled_s - self._first_s
        settled, provisional = (
            tuple(label for reading in readings for label in reading.labels(self._first_s, rows))
            for rows in (slice(first, stop), slice(stop, len(odds)))
        )
        old = max(0, stop - 2 * motor.REACH_S)
        self._forgotten += motor.histogram(score[:old], odds[:old])
        self._odds, self._sensed, self._gap, self._onsets_s = odds[old:], sensed[old:], gap[old:], edges_s[old:]
        self._first_s += old
        return LiveUpdate(settled, provisional)


def _appended(old: Signal, new: Signal, name: str) -> Floats | None:
    parts = [(getattr(signal, name), len(signal.time_s)) for signal in (old, new)]
    if all(values is None for values, _ in parts):
        return None
    return np.concatenate([np.full((n, 3), np.nan, np.float32) if values is None else values for values, n in parts])
