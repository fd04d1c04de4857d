"""Activity scripts and rating scales as TOML, and a runner with no I/O and no clock of its own."""

from protocols.errors import ProtocolError
from protocols.model import Protocol
from protocols.reader import read_protocol, shipped_names, shipped_scales, shipped_text
from protocols.runner import Event, Runner

__all__ = [
    "Event",
    "Protocol",
    "ProtocolError",
    "Runner",
    "read_protocol",
    "shipped_names",
    "shipped_scales",
    "shipped_text",
]
