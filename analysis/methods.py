"""The methods, by the name under which each rates. They load on first use, because scipy is slow to import."""

from dataclasses import replace
from importlib import import_module
from typing import TYPE_CHECKING, Protocol, cast

from analysis.errors import AnalysisError
from analysis.recording import Recording
from analysis.results import Assessment, FeatureTable

if TYPE_CHECKING:
    from analysis.learning import Model

STATION = "station"
_MODULES = {
    STATION: "analysis.verdict",
    "keijsers2006": "analysis.keijsers2006",
    "keijsers2003": "analysis.keijsers2003",
    "deklerk": "analysis.deklerk",
    "klapper2003": "analysis.klapper2003",
    "perezlopez2016": "analysis.perezlopez2016",
}
METHODS = tuple(_MODULES)


class Method(Protocol):
    """What a method's module provides. Both functions raise `MissingSensorError` without the sensors they need."""

    VERSION: str

    def assess(self, recording: Recording) -> Assessment: ...

    def features(self, recording: Recording) -> list[FeatureTable]: ...


def load_method(name: str) -> Method:
    if name not in _MODULES:
        raise AnalysisError(f"unknown method {name!r}. Use one of {', '.join(METHODS)}.")
    return cast(Method, import_module(_MODULES[name]))


def assess(recording: Recording, method: str = STATION, *, model: "Model | None" = None) -> Assessment:
    """Label a recording by one of `METHODS`. A trained model's labels take the place of those of the same kinds."""
    seen = recording
    if method == STATION:  # its verdict on activity is scored against people's, so it is not shown theirs
        seen = replace(recording, context=tuple(label for label in recording.context if label.kind == "calibration"))
    if model is None:
        return load_method(method).assess(seen)
    model.check_sites(recording.sites)
    own, modelled = load_method(method).assess(seen), model.apply(seen if model.kind == "activity" else recording)
    labels = (*(label for label in own.labels if label.kind not in model.kinds), *modelled.labels)
    return replace(
        own,
        labels=tuple(sorted(labels, key=lambda label: label.onset_s)),
        parameters={**own.parameters, "model": dict(modelled.parameters)},
        remarks=own.remarks + modelled.remarks,
    )
