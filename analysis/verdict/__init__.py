"""The station's own verdicts: no training, any sensors, any orientation. See docs/methods/station.md."""

from analysis.verdict.evidence import VERSION
from analysis.verdict.live import LiveAssessor
from analysis.verdict.offline import assess
from analysis.verdict.tables import features, mean_spectrum

__all__ = ["VERSION", "LiveAssessor", "assess", "features", "mean_spectrum"]
