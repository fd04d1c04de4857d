"""The methods, by the name under which each rates. They load on first use, because scipy is slow to import."""

from importlib import import_module
from typing import Protocol, cast

from analysis.errors import AnalysisError
from analysis.recording import Recording
from analysis.results import Assessment, FeatureTable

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


def assess(recording: Recording, method: str = STATION) -> Assessment:
    """Label a recording by one of `METHODS`."""
    return load_method(method).assess(recording)
