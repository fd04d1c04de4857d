"""Where a sensor's signal cannot be trusted: gaps, clipping, and a sensor that is not on a body."""

import math
from dataclasses import dataclass, replace

import numpy as np

from analysis import dsp
from analysis.dsp import Mask, Times
from analysis.labels import Label
from analysis.recording import Floats, Recording, Signal, Track

KINDS = ("gap", "not_worn", "clipped")
NOTES = {
    "gap": "no samples, or only zeros",
    "not_worn": "nothing but the sensor's own noise: it is off the body, or dead",
    "clipped": "acceleration beyond the sensor's range",
}

RATE_HZ = 40
BLOCK_S = 600
INERT_S = 55  # a living body shows breathing, pulse or a shift of posture within this time
FROZEN_VARIANCE = 1e-9
NO_SPANS: Times = np.empty((0, 2))

_LEAST_RATE_HZ = 17.0  # 20 Hz with a slow clock; below it, tremor would alias
_ABSURD = 1e4  # m/s² or rad/s
_FROZEN_S = 5
_LATE_S = 1.0  # sensors never start and stop at quite the same moment
_CLIP_JOIN_S = 0.5
_CLIP_FLOOR_MPS2 = 11.0
_PARTS = 5


@dataclass(frozen=True, eq=False)
class Block:
    """Whole seconds of one sensor at `RATE_HZ`, NaN where nothing was measured, with its spans in session time.

    An axis that the accelerometer lacks reads zero, and `acc_axes` counts the others.
    """

    acc_mps2: Floats | None
    gyr_radps: Floats | None
    covered_s: Times
    clipped_s: Times
    acc_axes: int


def read_block(track: Track, start_s: int, end_s: int) -> Block:
    """Read and resample ``[start_s, end_s)``, with enough margin that neighbouring blocks join seamlessly."""
    signal, axes = _with_three_axes(track.between(start_s - 1, end_s + 1))
    signal = _cleaned(signal)
    count = (end_s - start_s) * RATE_HZ
    too_slow = dsp.sample_step_s(signal.time_s) > 1 / _LEAST_RATE_HZ

    def resampled(values: Floats | None) -> Floats | None:
        if values is None or too_slow or not np.isfinite(values).any():
            return None
        return dsp.resample(signal.time_s, values.astype(np.float32, copy=False), RATE_HZ, start_s, count)

    return Block(resampled(signal.acc_mps2), resampled(signal.gyr_radps), _covered(signal), _clipped(signal), axes)


def inspect(recording: Recording) -> list[Label]:
    """The ``gap``, ``not_worn`` and ``clipped`` labels of every sensor, with no rater."""
    first, last = math.floor(recording.start_s), math.floor(recording.end_s) + 1
    labels = []
    for track in recording.tracks:
        covered, clipped, profiles = [], [], []
        for start in range(first, last, BLOCK_S):
            end = min(start + BLOCK_S, last)
            block = read_block(track, start, end)
            covered.append(block.covered_s)
            clipped.append(block.clipped_s)
            profiles.append(noise_profile(block, end - start))
        labels += span_labels("gap", track.site, gaps(np.vstack(covered), recording.start_s, recording.end_s))
        labels += span_labels("not_worn", track.site, dsp.runs(not_worn(np.vstack(profiles))) + float(first))
        labels += span_labels("clipped", track.site, join(np.vstack(clipped)))
    return labels


def spans(labels: list[Label], *sites: str) -> Times:
    """The spans of those labels that concern any of the sites, for `dsp.touches`."""
    return np.array([(label.onset_s, label.end_s) for label in labels if label.site in sites]).reshape(-1, 2)


def span_labels(kind: str, site: str, spans_s: Floats, rater: str = "") -> list[Label]:
    """One label of one of `KINDS` for each span."""
    return [Label(start, end - start, kind, "1", site, rater, NOTES[kind]) for start, end in spans_s.tolist()]


def join(spans_s: Times, within_s: float = 0.0) -> Times:
    """The union of the spans, in order, with those no more than `within_s` apart made one."""
    if len(spans_s) < 2:
        return spans_s
    spans_s = spans_s[np.argsort(spans_s[:, 0])]
    ends = np.maximum.accumulate(spans_s[:, 1])
    apart = spans_s[1:, 0] > ends[:-1] + within_s
    return np.column_stack([spans_s[np.append(True, apart), 0], ends[np.append(apart, True)]])


def within(spans_s: Times, start_s: float, end_s: float) -> Times:
    """What lies of the spans between those times."""
    spans_s = spans_s.clip(start_s, end_s)
    return spans_s[spans_s[:, 1] > spans_s[:, 0]]


def gaps(covered_s: Times, start_s: float, end_s: float) -> Times:
    """What `Block.covered_s` leaves of a recording's time. A sensor that starts late or stops early has a gap too."""
    between = np.concatenate([[start_s], join(covered_s).clip(start_s, end_s).ravel(), [end_s]]).reshape(-1, 2)
    shortest = np.zeros(len(between))
    shortest[[0, -1]] = _LATE_S
    return np.asarray(between[between[:, 1] - between[:, 0] > shortest])


def noise_profile(block: Block, seconds: int) -> Floats:
    """What `not_worn` needs of each second: the three means, the variance, and the variance among its fifths."""
    values = block.gyr_radps if block.acc_mps2 is None else block.acc_mps2
    profile = np.full((seconds, 5), np.nan, dtype=np.float32)
    if values is not None:
        samples = values.T.reshape(3, seconds, RATE_HZ)
        mean = samples @ np.full(RATE_HZ, 1 / RATE_HZ, dtype=np.float32)
        moving = samples - mean[..., None]
        parts = moving.reshape(3, seconds, _PARTS, -1) @ np.full(RATE_HZ // _PARTS, _PARTS / RATE_HZ, dtype=np.float32)
        profile[:, :3] = mean.T
        profile[:, 3] = np.einsum("asn,asn->s", moving, moving) / RATE_HZ
        profile[:, 4] = np.einsum("asn,asn->s", parts, parts) / (_PARTS - 1)
    return profile


def not_worn(profile: Floats) -> Mask:
    """The seconds in which the values are frozen, or are steady white noise for `INERT_S` on end.

    The test is of the noise's shape, not its size: a good sensor on a still patient is quieter than a cheap one on a
    table.
    """
    variance = profile[:, 3]
    frozen = np.asarray(dsp.windows(variance < FROZEN_VARIANCE, _FROZEN_S, 1).all(axis=1))
    quiet = np.flatnonzero(dsp.windows(variance < 0.3**2, INERT_S, 1).all(axis=1))
    inert = np.zeros(max(0, len(profile) - INERT_S + 1), dtype=bool)
    for at in range(0, len(quiet), BLOCK_S):
        rows = quiet[at : at + BLOCK_S]
        window = dsp.windows(profile, INERT_S, 1)[rows]
        wander = window[:, :3].var(axis=2).sum(axis=1)
        total, slow = window[:, 3].mean(axis=1), window[:, 4].mean(axis=1)
        no_sway = (wander < 1.45 * slow / _PARTS) | (wander < 0.003**2)
        no_bursts = window[:, 3].max(axis=1) < 2 * total + 0.01**2
        no_tremor = slow * (RATE_HZ / _PARTS) > 0.9 * total
        no_movement = slow < 0.45 * total + 0.003**2
        inert[rows] = no_sway & no_bursts & no_tremor & no_movement
    return _spread(frozen, _FROZEN_S, len(profile)) | _spread(inert, INERT_S, len(profile))


def _spread(starts: Mask, size: int, count: int) -> Mask:
    """The rows covered by the windows that start where `starts` is true."""
    covered = np.zeros(count, dtype=bool)
    if starts.any():
        covered[: len(starts)] = starts
        covered = dsp.moving_sum(covered, size - 1, 0) > 0
    return covered


def _with_three_axes(signal: Signal) -> tuple[Signal, int]:
    """The signal with zeros for an axis that has no value at all, and how many axes have values."""
    acc = signal.acc_mps2
    if acc is None or not np.isnan(acc[:1]).any():
        return signal, 3
    absent = np.isnan(acc).all(axis=0)
    if absent.all():
        return signal, 3
    return replace(signal, acc_mps2=np.where(absent, 0, acc)), 3 - int(absent.sum())


def _cleaned(signal: Signal) -> Signal:
    """Take for missing what no sensor reads: absurd values, and the rows of zeros that some loggers write."""
    acc, gyr = (_plausible(values) for values in (signal.acc_mps2, signal.gyr_radps))
    if acc is not None:
        zero = np.flatnonzero(acc[:, 0] == 0)
        zero = zero[~acc[zero].any(axis=1)]
        if len(zero) == len(acc):
            acc = None if gyr is not None and gyr.any() else acc
        elif len(zero) and np.mean(np.linalg.norm(np.delete(acc, zero, axis=0), axis=1) > 5) > 0.5:
            acc = acc.copy()
            acc[zero] = np.nan
    return replace(signal, acc_mps2=acc, gyr_radps=gyr)


def _plausible(values: Floats | None) -> Floats | None:
    if values is None:
        return None
    values = np.asfortranarray(values)  # everything after this runs along one axis at a time
    absurd = np.abs(values) > _ABSURD
    return np.where(absurd, np.nan, values) if absurd.any() else values


def _covered(signal: Signal) -> Times:
    """The gap-free stretches of the acceleration, or of the rotation where that is all there is."""
    for values in (signal.acc_mps2, signal.gyr_radps):
        time_s = signal.time_s[:0] if values is None else dsp.finite_rows(signal.time_s, values)[0]
        if len(time_s) > 1:
            step_s = min(dsp.sample_step_s(time_s), 0.1)
            return np.array([(time_s[rows.start], time_s[rows.stop - 1] + step_s) for rows in dsp.stretches(time_s)])
    return NO_SPANS


def _clipped(signal: Signal) -> Times:
    """Spans at the full scale where that is known, and otherwise peaks that are cut flat."""
    acc = signal.acc_mps2
    if acc is None or len(acc) < 3:
        return NO_SPANS
    step_s = max(dsp.sample_step_s(signal.time_s), 1e-4)
    if signal.range_mps2 is None:
        rows = np.vstack([_flat_peaks(acc, axis, step_s) for axis in range(3)])
    else:
        full = np.abs(acc) >= 0.98 * signal.range_mps2
        rows = dsp.runs(full[:, 0] | full[:, 1] | full[:, 2])
    return join(np.column_stack([signal.time_s[rows[:, 0]], signal.time_s[rows[:, 1] - 1] + step_s]), _CLIP_JOIN_S)


def _flat_peaks(acc: Floats, axis: int, step_s: float) -> dsp.Indices:
    size = np.abs(acc[:, axis])
    flat = dsp.runs((size[1:] == size[:-1]) & (size[1:] > _CLIP_FLOOR_MPS2))
    flat[:, 1] += 1
    flat = flat[flat[:, 1] - flat[:, 0] >= max(3, 0.02 / step_s)]
    if not len(flat):
        return flat
    first, last = flat[:, 0], flat[:, 1] - 1
    reach = math.ceil(0.019 / step_s)
    rise = size[first] - size[np.maximum(first - reach, 0)]
    fall = size[first] - size[np.minimum(last + reach, len(size) - 1)]
    # A coarse converter flattens round peaks, and a board that repeats its rows flattens all three axes at once.
    steep = (np.minimum(rise, fall) > 0) & (rise + fall > 2.0) & (acc[first] != acc[last]).any(axis=1)
    second = round(1 / step_s)
    for at in np.flatnonzero(steep):
        steep[at] = size[first[at]] >= np.nanmax(size[max(0, first[at] - second) : last[at] + second])
    pinned = (size[first] > 15) & ((last - first) * step_s > 0.25)
    return np.asarray(flat[steep | pinned])
