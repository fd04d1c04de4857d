"""EDF+ files: all of a session's sensors, each at an even rate, with people's labels and gaps as annotations."""

import math
from collections.abc import Iterator
from datetime import timedelta

import edfio
import numpy as np

from analysis import dsp, quality
from analysis.labels import Label
from analysis.recording import Floats
from station.console import printable
from station.exporting.csv import write_session
from station.exporting.extract import Extract, letters_and_digits
from station.exporting.sensor import UNITS, Sensor
from station.exporting.writer import Writer

_PART_S = 4 * 3600  # a file is built in memory
_LONGEST_FILL_S = 3600
_BLOCK_S = 600
_DIGITAL = (-32767, 32767)  # symmetric, so that a filled gap is exactly 0
_ANNOTATION_BYTES = 500  # EDFlib cuts a longer one, even within a character
_DATED_YEARS = range(1985, 2085)


class EdfWriter(Writer):
    LAYOUT = (
        "One folder per session, with an EDF+ file of all its sensors. Each is resampled to the whole rate nearest its "
        "own and stored in 16 bits. Where a sensor has no samples the file holds 0 under an annotation "
        "`BAD_gap <site>`. People's labels are annotations too. Time in the file is session time, unless its name ends "
        "in `_from-<N>s`: a session is cut after four hours, and where every sensor is silent for an hour. "
        "`labels.csv` holds people's labels exactly, `assessment.csv` the algorithm's, and `recording.json` describes "
        "the session."
    )

    def add(self, extract: Extract) -> None:
        folder = self.folder / extract.name
        write_session(folder, extract)
        for start_s, end_s in _parts(extract):
            ending = f"_from-{start_s}s" if start_s else ""
            _build(extract, start_s, end_s).write(folder / f"{extract.name}{ending}.edf")


def _parts(extract: Extract) -> Iterator[tuple[int, int]]:
    """Whole seconds that take in every sample, and the session's start and end unless those are far from any."""
    if not extract.sensors:
        return
    covered_s = np.vstack([sensor.covered_s for sensor in extract.sensors])
    ends_s = np.array([[0.0, 0.0], [extract.duration_s, extract.duration_s]])
    for start_s, end_s in quality.join(np.vstack([covered_s, ends_s]), _LONGEST_FILL_S).tolist():
        # A first sample a moment before the session's start is not worth moving the file's clock for.
        first, last = 0 if -0.1 < start_s < 0 else math.floor(start_s), math.ceil(round(end_s, 3))
        if dsp.touches(covered_s, np.array([start_s - 1]), np.array([end_s + 1]))[0]:
            last = max(last, first + 1)
            yield from ((start, min(start + _PART_S, last)) for start in range(first, last, _PART_S))


def _build(extract: Extract, start_s: int, end_s: int) -> edfio.Edf:
    signals = []
    annotations = [
        _annotation(label, start_s)
        for label in extract.labels
        if label.onset_s <= end_s and (label.onset_s >= start_s or label.end_s > start_s)
    ]
    for sensor in extract.sensors:
        rate_hz = max(round(extract.board(sensor.site)["rate_hz"]), 1)
        values = np.empty(((end_s - start_s) * rate_hz, len(sensor.channels)), np.float32)
        for offset_s in range(0, end_s - start_s, _BLOCK_S):
            block = values[offset_s * rate_hz : (offset_s + _BLOCK_S) * rate_hz]
            block[:] = sensor.resampled(sensor.channels, rate_hz, start_s + offset_s, len(block))
        missing = ~np.isfinite(values)
        values[missing] = 0.0
        annotations += [
            edfio.EdfAnnotation(round(first, 6), round(end - first, 6), f"BAD_gap {sensor.site}")
            for first, end in (dsp.runs(np.any(missing, axis=1)) / rate_hz).tolist()
        ]
        signals += [_signal(sensor, name, each, rate_hz) for name, each in zip(sensor.channels, values.T, strict=True)]
    begun = extract.started and extract.started + timedelta(seconds=start_s)
    return edfio.Edf(
        signals,
        patient=edfio.Patient(code=letters_and_digits(extract.subject)),
        recording=edfio.Recording(
            startdate=begun.date() if begun and begun.year in _DATED_YEARS else None,
            equipment_code="pd-station",
            additional=["simulated"] if extract.simulated else [],
        ),
        starttime=begun.time().replace(microsecond=0) if begun else None,
        data_record_duration=1,
        annotations=annotations,
    )


def _signal(sensor: Sensor, channel: str, values: Floats, rate_hz: int) -> edfio.EdfSignal:
    limit = min(math.floor(float(np.abs(values).max())) + 1, 9_999_999)  # the header has eight characters for it
    short_site = sensor.site.replace("upper_", "").replace("lower_", "")  # and sixteen for the label
    return edfio.EdfSignal(
        values.astype(np.float64).clip(-limit, limit),
        rate_hz,
        label=f"{short_site}_{channel[:3]}{channel[4]}",
        transducer_type=f"{sensor.site} {channel}",
        physical_dimension=UNITS[channel],
        physical_range=(-limit, limit),
        digital_range=_DIGITAL,
    )


def _annotation(label: Label, start_s: float) -> edfio.EdfAnnotation:
    more = (f"{name}={value}" for name in ("site", "rater", "note") if (value := getattr(label, name)))
    text = printable("; ".join([f"{label.kind}={label.value}", *more]))
    text = text.encode()[:_ANNOTATION_BYTES].decode(errors="ignore")
    onset_s = max(label.onset_s, start_s)
    return edfio.EdfAnnotation(round(onset_s - start_s, 6), round(label.end_s - onset_s, 6), text)
