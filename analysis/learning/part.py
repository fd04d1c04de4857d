"""One fitted piece of a model: its features, its predictors, and how their output is smoothed over time."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from analysis import dsp
from analysis.labels import SITES, body_part
from analysis.learning.fields import Fields
from analysis.learning.predictors import Array, Predictor, read_predictor
from analysis.results import FeatureTable

_MOST_REACH = 1000
_LEAST_SPAN = 1e-30


@dataclass(frozen=True, eq=False, kw_only=True)
class Part:
    """Rates the whole body, one body part, or each sensor of one body part.

    A feature is named ``SEGMENT.variable`` or ``SEGMENT-SEGMENT.variable``; a bare name is of the sensor being rated.
    """

    features: tuple[str, ...]
    predictors: tuple[Predictor, ...]  # their outputs are averaged
    fill: tuple[float | None, ...] = ()  # what stands in for a missing feature; None, or no entries, where nothing may
    smoothing: str = "mean"
    reach: int = 0  # windows either side that the smoothing takes in
    name: str = ""
    sensors: tuple[tuple[str, ...], ...] = ()  # for each sensor needed, the sites that will do; plain is either side
    limits: tuple[float, float] = (0.0, 1.0)
    cut: float = 0.5  # of a yes or no, the output that counts as even odds; it is moved to 0.5
    intermediate: float = 0.0  # an off_score nearer than this to 0.5 is that state
    window_s: float = 0.0  # the signal that one output draws on

    @property
    def rates_each_sensor(self) -> bool:
        return not any(segments(feature) for feature in self.features)

    def output(self, x: Array) -> Array:
        """The unsmoothed output for complete rows of `features`."""
        return np.asarray(np.mean([predictor.predict(x) for predictor in self.predictors], axis=0).clip(*self.limits))

    def predict(self, table: FeatureTable) -> Array:
        """One row of outputs per window; NaN where a feature that is needed was not measured."""
        x = columns(table, self.features)
        usable = ~lacks_a_sensor(x, self.features)
        if self.fill:
            x = np.where(np.isnan(x), np.array(self.fill, dtype=np.float64), x)
        usable &= ~np.isnan(x).any(axis=1)
        outputs = self.output(np.nan_to_num(x))
        outputs[~usable] = np.nan
        if self.reach:
            apart = table.onset_s[1:] > (table.onset_s + 1.5 * table.duration_s)[:-1]
            breaks = np.flatnonzero(apart | (usable[1:] != usable[:-1])) + 1
            for run in np.split(outputs, breaks):
                run[:] = self._smoothed(run)
        if self.cut != 0.5:
            outputs[:, -1] = np.interp(outputs[:, -1], [0, self.cut, 1], [0, 0.5, 1])
            outputs[:, :-1] = 1 - outputs[:, -1:]
        return outputs

    def _smoothed(self, run: Array) -> Array:
        if self.smoothing == "mean":
            counts = dsp.moving_sum(np.ones((len(run), 1)), self.reach, self.reach)
            return dsp.moving_sum(run, self.reach, self.reach) / counts
        medians = [np.median(run[max(n - self.reach, 0) : n + self.reach + 1], axis=0) for n in range(len(run))]
        return np.reshape(medians, run.shape)

    def to_json(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "sensors": self.sensors,
            "features": self.features,
            "fill": self.fill or [None] * len(self.features),
            "limits": self.limits,
            "cut": self.cut,
            "intermediate": self.intermediate,
            "smoothing": self.smoothing,
            "reach": self.reach,
            "window_s": self.window_s,
            "predictors": [predictor.to_json() for predictor in self.predictors],
        }

    @classmethod
    def from_json(cls, fields: Fields, outputs: int) -> Self:
        features, sensors = fields.texts("features"), fields.raw("sensors")
        if not features:
            fields.refuse("features", "must not be empty")
        if not isinstance(sensors, list) or not sensors or not all(map(_is_list_of_sites, sensors)):
            fields.refuse("sensors", "must be lists of sites")
        low, high = fields.array("limits", (2,)).tolist()
        if high - low < _LEAST_SPAN:
            fields.refuse("limits", "must rise")
        if fields.number("window_s") <= 0:
            fields.refuse("window_s", "must be above 0")
        cut = fields.number("cut")
        if cut != 0.5 and not (0 < cut < 1 and (low, high) == (0, 1) and outputs <= 2):
            fields.refuse("cut", "must be 0.5, or for a yes or no between 0 and 1")
        fill = fields.array("fill", (len(features),), nulls=True)
        return cls(
            features=features,
            predictors=tuple(read_predictor(entry, len(features), outputs) for entry in fields.children("predictors")),
            fill=tuple(None if np.isnan(value) else value for value in fill.tolist()),
            smoothing=fields.text("smoothing", ("mean", "median")),
            reach=fields.count("reach", _MOST_REACH),
            name=fields.text("name"),
            sensors=tuple(map(tuple, sensors)),
            limits=(low, high),
            cut=cut,
            intermediate=fields.number("intermediate"),
            window_s=fields.number("window_s"),
        )


def segments(feature: str) -> list[str]:
    """The segments that a feature is measured on; none for a bare name."""
    prefix, dot, _ = feature.partition(".")
    return prefix.split("-") if dot else []


def positions(names: tuple[str, ...]) -> dict[str, int]:
    """Where each column is. One such as ``left_wrist.x`` also answers to ``wrist.x``."""
    return {body_part(name): n for n, name in enumerate(names)} | {name: n for n, name in enumerate(names)}


def columns(table: FeatureTable, names: tuple[str, ...]) -> Array:
    """The named columns, with NaN for those that the table lacks and for values that are not finite."""
    position = positions(table.names)
    found = np.array([position.get(name, -1) for name in names], dtype=np.intp)
    x = np.full((len(table.onset_s), len(names)), np.nan)
    x[:, found >= 0] = table.values[:, found[found >= 0]]
    x[~np.isfinite(x)] = np.nan
    return x


def lacks_a_sensor(x: Array, names: tuple[str, ...]) -> NDArray[np.bool_]:
    """The rows in which some segment has no feature at all, as in a gap. No stand-in value may hide that."""
    prefixes = np.array(["-".join(segments(name)) for name in names])
    return np.asarray(np.any([np.isnan(x[:, prefixes == one]).all(axis=1) for one in set(prefixes)], axis=0))


def _is_list_of_sites(sites: object) -> bool:
    return isinstance(sites, list) and bool(sites) and all(site in SITES for site in sites)
