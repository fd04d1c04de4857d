"""Arrays in, labels out: no I/O, no database, no threads."""

from analysis.errors import AnalysisError, MissingSensorError
from analysis.labels import SITES, Label
from analysis.methods import METHODS, assess
from analysis.recording import Recording, Signal
from analysis.results import Assessment, FeatureTable

__all__ = [
    "METHODS",
    "SITES",
    "AnalysisError",
    "Assessment",
    "FeatureTable",
    "Label",
    "MissingSensorError",
    "Recording",
    "Signal",
    "assess",
]
