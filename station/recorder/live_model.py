"""A trained model's verdicts during a recording."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from analysis.binning import within
from analysis.labels import Label
from analysis.learning import Model
from analysis.recording import Floats, Recording, Signal
from analysis.results import LiveUpdate

_WALK_S = 15.0


class LiveModel:
    """Applies the model to the latest few of its windows. What lies more than one window back is settled."""

    def __init__(self, model: Model, about: Recording) -> None:
        self._model = model
        self._about = about
        self._margin_s = max(model.window_s, 10.0)
        self._every_s = max(self._margin_s / 60, 1.0)
        self._recent: dict[str, list[Signal]] = defaultdict(list)
        self._walk: dict[str, Signal] = {}
        self._applied_s = self._settled_s = 0.0
        self._provisional: tuple[Label, ...] = ()

    def apply(self, news: LiveUpdate, signals: Sequence[Signal], now_s: float) -> LiveUpdate:
        """The station's own news, with the model's labels in place of those of its kinds."""
        for signal in signals:
            self._recent[signal.site].append(signal)
        settled: tuple[Label, ...] = ()
        if now_s - self._applied_s >= self._every_s and self._model.can_use(self._recent):
            settled = self._assess(now_s, news.provisional)
        return LiveUpdate(self._others(news.settled) + settled, self._others(news.provisional) + self._provisional)

    def _others(self, labels: Sequence[Label]) -> tuple[Label, ...]:
        return tuple(label for label in labels if label.kind not in self._model.kinds)

    def _assess(self, now_s: float, own: Sequence[Label]) -> tuple[Label, ...]:
        start_s = (self._settled_s // self._margin_s - 2) * self._margin_s
        tracks = tuple(_join(parts).between(start_s, np.inf) for parts in self._recent.values())
        self._recent.update({track.site: [track] for track in tracks})
        if self._model.kind == "activity":
            tracks = self._after_a_walk(tracks, start_s, own)
        labels = self._model.apply(replace(self._about, tracks=tracks)).labels
        edge_s = max(self._settled_s, now_s - self._margin_s)
        settled = tuple(within(labels, self._settled_s, edge_s))
        self._provisional = tuple(within(labels, edge_s, np.inf))
        self._applied_s, self._settled_s = now_s, edge_s
        return settled

    def _after_a_walk(self, tracks: tuple[Signal, ...], start_s: float, own: Sequence[Label]) -> tuple[Signal, ...]:
        """Posture is judged against how the sensors sat during a walk, so the latest one is kept in front."""
        for label in own:
            onset_s = max(label.onset_s, start_s)
            if label.value == "walking" and label.end_s - onset_s >= _WALK_S:
                self._walk = {track.site: track.between(onset_s, label.end_s) for track in tracks}
        walk_end_s = max((walk.end_s for walk in self._walk.values()), default=0.0)
        shift_s = np.floor(start_s - _WALK_S - walk_end_s)
        moved = {site: [replace(walk, time_s=walk.time_s + shift_s)] for site, walk in self._walk.items()}
        return tuple(_join([*moved.get(track.site, []), track]) for track in tracks)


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
