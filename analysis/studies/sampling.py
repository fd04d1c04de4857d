"""A sensor on an even clock, filters that stop at gaps, and the cutting of minutes.

Arrays have time along the first axis, and NaN wherever the signal cannot be trusted.
"""

import math
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import Literal
from weakref import WeakKeyDictionary

import numpy as np
from scipy import signal

from analysis import dsp, quality
from analysis.dsp import Indices, Mask, Times
from analysis.errors import AnalysisError
from analysis.labels import Label
from analysis.recording import Floats, Recording
from analysis.studies import segments

_BLOCK_S = 1800
_SLACK_S = 1.0  # sensors never start and stop at quite the same moment
_FLAWS: WeakKeyDictionary[Recording, dict[str, list[Label]]] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Sampled:
    """One sensor from the recording's start to its end; row k is at ``start_s + k / rate_hz`` for every sensor."""

    site: str
    start_s: float
    rate_hz: float
    acc_mps2: Floats
    gyr_radps: Floats | None
    flaws: list[Label]

    def rows(self, spans_s: Times) -> Indices:
        """Spans of session time as spans of rows."""
        return np.rint((spans_s - self.start_s) * self.rate_hz).clip(0, len(self.acc_mps2)).astype(np.intp)

    def within(self, spans_s: Times) -> Mask:
        """Which rows lie in any of the spans."""
        mask = np.zeros(len(self.acc_mps2), dtype=bool)
        for start, stop in self.rows(spans_s):
            mask[start:stop] = True
        return mask

    def reasons(self, spans_s: Times) -> list[str]:
        """For each span, why its signal may be missing; empty where nothing is wrong with it."""
        reasons = np.full(len(spans_s), "", dtype=object)
        for kind in reversed(quality.KINDS):
            flawed_s = quality.spans([label for label in self.flaws if label.kind == kind], self.site)
            reasons[dsp.touches(flawed_s, spans_s[:, 0], spans_s[:, 1])] = f"{self.site}: {kind.replace('_', ' ')}"
        return list(reasons)


def read(recording: Recording, site: str, rate_hz: int, *, rotation: bool = False) -> Sampled:
    """Resample one sensor, leaving NaN where it has a gap, is not worn or is clipped."""
    track = recording.tracks[recording.sites.index(site)]
    start_s = recording.start_s
    count = math.floor((recording.end_s - start_s + 0.05) * rate_hz) + 1  # to the end of the last sample at 20 Hz
    channels = np.full((2 if rotation else 1, count, 3), np.nan, dtype=np.float32, order="F")
    for first in range(0, count, _BLOCK_S * rate_hz):
        size, onset_s = min(_BLOCK_S * rate_hz, count - first), start_s + first / rate_hz
        block = track.between(onset_s - 1, onset_s + _BLOCK_S + 1)
        for even, values in zip(channels, (block.acc_mps2, block.gyr_radps), strict=False):
            if values is not None:
                even[first : first + size] = dsp.resample(
                    block.time_s, values.astype(np.float32), rate_hz, onset_s, size
                )
    flaws = _flaws(recording, site)
    for label in flaws:
        first, stop = (max(0, math.ceil((at_s - start_s) * rate_hz - 1e-3)) for at_s in (label.onset_s, label.end_s))
        channels[:, first:stop] = np.nan
    gyr_radps = channels[1] if rotation and np.isfinite(channels[1]).any() else None
    return Sampled(site, start_s, rate_hz, channels[0], gyr_radps, flaws)


def read_segments(recording: Recording, roles: Sequence[str], rate_hz: int, method: str) -> dict[str, Sampled]:
    """`read` the sensor of each segment that has one; `MissingSensorError` if none has."""
    worn = segments.assign(recording, roles)
    if not worn.sites:
        raise segments.missing_sensor(method, worn.missing, recording)
    return {role: read(recording, site, rate_hz) for role, site in worn.sites.items()}


def _flaws(recording: Recording, site: str) -> list[Label]:
    """Inspected once per sensor, however many studies read the recording."""
    known = _FLAWS.setdefault(recording, {})
    if site not in known:
        track = recording.tracks[recording.sites.index(site)]
        absent_s = quality.gaps(np.array([[track.start_s, track.end_s]]), recording.start_s, recording.end_s)
        known[site] = quality.inspect(Recording((track,))) + quality.span_labels("gap", site, absent_s)
    return known[site]


def three_axes(values: Floats) -> Floats:
    """A caller's array as floats of shape (n, 3), or a clear error."""
    array = np.asarray(values)
    if array.ndim != 2 or array.shape[1] != 3:
        raise AnalysisError(f"a sensor's samples must have shape (n, 3), one row per sample; got {array.shape}.")
    return array if array.dtype.kind == "f" else array.astype(np.float64)


def norm(vectors: Floats) -> Floats:
    """The length of each row."""
    return np.asarray(np.sqrt(np.einsum("ij,ij->i", vectors, vectors)))


def sound_rows(values: Floats) -> Mask:
    return np.asarray(np.isfinite(values if values.ndim == 1 else values[:, 0] + values[:, -1] + values[:, 1]))


def by_stretch(values: Floats, function: Callable[[Floats], Floats]) -> Floats:
    """Apply a function that keeps the shape to each stretch without NaN."""
    result = np.full_like(values, np.nan)
    for start, stop in dsp.runs(sound_rows(values)):
        result[start:stop] = function(values[start:stop])
    return result


def butterworth(
    values: Floats,
    rate_hz: float,
    kind: Literal["lowpass", "highpass", "bandpass"],
    cutoff_hz: float | tuple[float, float],
    *,
    zero_phase: bool = False,
) -> Floats:
    """A second-order Butterworth filter that starts each stretch at rest.

    One pass has the published 3 dB cut-off. Zero phase runs it both ways over a mirrored stretch, which keeps events in
    place and makes the cut-off 6 dB.
    """
    if np.max(cutoff_hz) >= rate_hz / 2:
        raise AnalysisError(
            f"a filter at {np.max(cutoff_hz):g} Hz needs more than twice that rate; got {rate_hz:g} Hz."
        )
    sections = _sections(kind, cutoff_hz, rate_hz)
    margin = math.ceil(2 * rate_hz / np.min(cutoff_hz))

    def forwards(part: Floats) -> Floats:
        filtered = signal.sosfilt(sections, part - part[0], axis=0)
        return np.asarray(filtered + part[0] if kind == "lowpass" else filtered)

    def both_ways(part: Floats) -> Floats:
        padded = np.pad(part, [(margin, margin)] + [(0, 0)] * (part.ndim - 1), mode="symmetric")
        return forwards(forwards(padded)[::-1])[::-1][margin:-margin]

    return by_stretch(values, both_ways if zero_phase else forwards)


@lru_cache
def _sections(kind: str, cutoff_hz: float | tuple[float, float], rate_hz: float) -> Floats:
    return np.asarray(signal.butter(2, cutoff_hz, kind, fs=rate_hz, output="sos"))


def derivative(values: Floats, rate_hz: float) -> Floats:
    """The change per second since the row before; 0 in the first row of a stretch."""
    return by_stretch(values, lambda part: np.diff(part, axis=0, prepend=part[:1]) * rate_hz)


def segment_velocity(acc_mps2: Floats, rate_hz: float) -> Floats:
    """Keijsers' measure of movement, in m/s³: the norm of the derivative of acceleration."""
    return norm(derivative(acc_mps2, rate_hz))


def minutes(sensors: Collection[Sampled], cuts_s: Iterable[float] = ()) -> Times:
    """Consecutive minutes, begun afresh at each cut and after each gap that all the sensors share.

    What is left before a cut or gap is kept, at its true length, if it is half a minute or more.
    """
    clock = next(iter(sensors))
    sound = np.array([sound_rows(sensor.acc_mps2) for sensor in sensors])
    cuts = np.unique(clock.rows(np.fromiter(cuts_s, float)))
    slack, size = round(_SLACK_S * clock.rate_hz), round(60 * clock.rate_hz)
    spans = []
    for start, stop in dsp.runs(np.asarray(sound.any(axis=0))):
        piece = sound[:, start:stop]
        first, last = (
            start + piece[:, :slack].argmax(axis=1).max(),
            stop - piece[:, ::-1][:, :slack].argmax(axis=1).max(),
        )
        edges = [first, *cuts[(cuts > first) & (cuts < last)], last]
        for begin, end in pairwise(edges):
            spans += [(onset, min(onset + size, end)) for onset in range(begin, end - size // 2 + 1, size)]
    return clock.start_s + np.array(spans, dtype=np.float64).reshape(-1, 2) / clock.rate_hz
