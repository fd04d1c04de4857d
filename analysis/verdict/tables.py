"""The measures behind the verdicts, for training models, exporting windows and drawing spectra."""

import math

import numpy as np

from analysis import dsp, quality
from analysis.dsp import Times
from analysis.recording import Floats, Recording, Track
from analysis.results import FeatureTable
from analysis.verdict import activity, gait, series, spectra
from analysis.verdict.body import Sensor
from analysis.verdict.findings import Findings
from analysis.verdict.measure import BANDS_HZ
from analysis.verdict.offline import findings


def features(recording: Recording) -> list[FeatureTable]:
    """One table per sensor, with a row for every second and the same orientation-free columns at every site."""
    onsets, values = [], []
    for found in findings(recording):
        onsets.append(found.body.first_s + np.arange(len(found.body), dtype=np.float64))
        part = []
        for sensor in found.body.sensors:
            columns = _columns(found, sensor)
            part.append(np.where(sensor.sound[:, None], np.array(list(columns.values()), dtype=np.float64).T, np.nan))
        values.append(part)
    onset_s = np.concatenate(onsets)
    return [
        FeatureTable(onset_s, np.ones(len(onset_s)), tuple(columns), np.vstack(parts), site)
        for site, parts in zip(recording.sites, zip(*values, strict=True), strict=True)
    ]


def _columns(found: Findings, sensor: Sensor) -> dict[str, Floats]:
    rows = sensor.rows
    columns: dict[str, Floats] = {}
    for name, unit in (("acc", "mps2"), ("gyr", "radps")):
        band = rows[name]
        columns |= {f"{name}_{what}_log_{unit}": series.log(band[what]) for what in (*BANDS_HZ, "peak")}
        columns[f"{name}_peak_hz"] = band["peak_hz"]
        columns[f"{name}_peak_share"] = (band["peak"] / (band["around_tremor"] + 1e-6)) ** 2
        columns[f"{name}_trembling_log_ratio"] = series.log(band["trembling"]) - series.log(band["locomotor"])
    tilt_deg = activity.tilt_deg(sensor, found.upright)
    scores = {reading.kind: reading for reading in found.readings if reading.site == sensor.site}
    return columns | {
        "regularity": gait.regularity(sensor),
        "bounce_log_mps2": series.log(np.where(sensor.has_gravity, rows["bounce"], np.nan)),
        "step_rate_hz": gait.step_rate_hz(sensor),
        "tilt_deg": tilt_deg,
        "tilt_change_deg": np.diff(tilt_deg, prepend=tilt_deg[0]),
        "walking_log_odds": found.gait.odds,
        "tremor_score": scores["tremor"].known(),
        "dyskinesia_score": scores["dyskinesia"].known(),
    }


def mean_spectrum(track: Track, spans_s: Times | None = None) -> tuple[Times, Times, str] | None:
    """Frequencies in Hz, mean power density summed over the axes, and its unit; None if there is too little signal.

    It is of the acceleration, or of the rotation where that is all there is. `spans_s`, of shape (k, 2), limits it to
    those times, such as those with tremor.
    """
    totals: dict[str, Times] = {}
    counts: dict[str, int] = {}
    last_s = math.floor(track.end_s) + 1
    margin = spectra.SPECTRUM_S
    for start_s in range(math.floor(track.start_s), last_s, quality.BLOCK_S):
        end_s = min(start_s + quality.BLOCK_S, last_s)
        middle_s = np.arange(start_s, end_s) + 0.5
        seconds = np.flatnonzero(middle_s < np.inf if spans_s is None else dsp.touches(spans_s, middle_s, middle_s))
        if not len(seconds):
            continue
        block = quality.read_block(track, start_s - margin, end_s + margin)
        values, unit = (block.gyr_radps, "(rad/s)²/Hz") if block.acc_mps2 is None else (block.acc_mps2, "(m/s²)²/Hz")
        if values is not None:
            power = spectra.power_spectra(values.T, seconds + margin)
            totals[unit] = np.asarray(totals.get(unit, 0.0) + np.nansum(power, axis=0, dtype=np.float64))
            counts[unit] = counts.get(unit, 0) + int(np.isfinite(power[:, 0]).sum())
    if not any(counts.values()):
        return None
    unit = max(counts, key=counts.__getitem__)
    return spectra.FREQUENCY_HZ, totals[unit] * spectra.SPECTRUM_S / counts[unit], unit
