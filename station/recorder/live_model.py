"""A trained model's verdicts during a recording."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from analysis.labels import Label
from analysis.learning import Model
from analysis.recording import Floats, Recording, Signal
from analysis.results import LiveUpdate


class LiveModel:
    """Applies the model to the latest few of its windows. What lies more than one window back is settled."""

    def __init__(self, model: Model, about: Recording) -> None:
        self._model = model
        self._about = about
        self._margin_s = max(model.window_s, 10.0)
        self._recent: dict[str, list[Signal]] = defaultdict(list)
        self._applied_s = self._settled_s = 0.0
        self._provisional: tuple[Label, ...] = ()

    def apply(self, news: LiveUpdate, signals: Sequence[Signal], now_s: float) -> LiveUpdate:
        """The station's own news, with the model's labels in place of those of its kinds."""
        for signal in signals:
            self._recent[signal.site].append(signal)
        settled: tuple[Label, ...] = ()
        if now_s - self._applied_s >= self._margin_s / 10 and set(self._model.sites) <= set(self._recent):
            settled = self._assess(now_s)
        return LiveUpdate(self._others(news.settled) + settled, self._others(news.provisional) + self._provisional)

    def _others(self, labels: Sequence[Label]) -> tuple[Label, ...]:
        return tuple(label for label in labels if label.kind not in self._model.kinds)

    def _assess(self, now_s: float) -> tuple[Label, ...]:
        start_s = (self._settled_s // self._margin_s - 2) * self._margin_s
        tracks = tuple(_join(parts).between(start_s, np.inf) for parts in self._recent.values())
        self._recent.update({track.site: [track] for track in tracks})
        labels = self._model.apply(replace(self._about, tracks=tracks)).labels
        edge_s = max(self._settled_s, now_s - self._margin_s)
        settled, self._provisional = _within(labels, self._settled_s, edge_s), _within(labels, edge_s, np.inf)
        self._applied_s, self._settled_s = now_s, edge_s
        return settled


def _within(labels: Sequence[Label], start_s: float, end_s: float) -> tuple[Label, ...]:
    spans = ((label, max(label.onset_s, start_s), min(label.end_s, end_s)) for label in labels)
    return tuple(replace(label, onset_s=low, duration_s=high - low) for label, low, high in spans if low < high)


def _join(parts: list[Signal]) -> Signal:
    def joined(arrays: list[Floats | None]) -> Floats | None:
        if all(array is None for array in arrays):
            return None
        sizes = (len(part.time_s) for part in parts)
        return np.concatenate([np.full((n, 3), np.nan) if a is None else a for a, n in zip(arrays, sizes, strict=True)])

    return replace(
        parts[-1],
        time_s=np.concatenate([part.time_s for part in parts]),
        acc_mps2=joined([part.acc_mps2 for part in parts]),
        gyr_radps=joined([part.gyr_radps for part in parts]),
    )
