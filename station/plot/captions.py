"""The words around the plot."""

from station.charts.evidence import BLINDED
from station.charts.names import heading
from station.console import clock_text
from station.describe import NOT_A_DEVICE
from station.plot.content import Content

KEYS = (
    "Drag or ← → move   ·   wheel or + − zoom   ·   A all   ·   L latest   ·   G acceleration or rotation   ·   "
    "S next spectrogram   ·   Q close   ·   point at a lane to read it"
)


def title_text(content: Content) -> str:
    session = content.session
    parts = [f"Session {session.id}", f"subject {session.subject}", f"{session.state} {clock_text(content.end_s)}"]
    if session.simulated:
        parts.append("SIMULATED")
    if content.provisional_from_s < content.end_s:
        parts.append(f"verdicts from {clock_text(content.provisional_from_s)} are provisional")
    return "  ·  ".join(parts)


def evidence_text(content: Content) -> str:
    kinds = ("motor_state", "tremor", "dyskinesia")
    behind = " ".join(f"{heading(kind)}: {content.evidence[kind]}" for kind in kinds)
    key = "Scores run from 0 to 4, at the worst site. Striped is unknown or missing; blank is not rated."
    return f"{key} {BLINDED if content.session.hides_verdicts else behind} {NOT_A_DEVICE}"
