"""Finding and reading protocols: shipped ones, people's files, and the text stored with a session."""

from pathlib import Path
from typing import TYPE_CHECKING

from analysis.labels import SITES
from analysis.methods import METHODS
from protocols import Protocol, ProtocolError, read_protocol, shipped_names, shipped_text
from station.textfiles import read_text

if TYPE_CHECKING:
    from station.store import Session

DEFAULT_PROTOCOL = "daily-activities"


def load_protocol(name_or_file: str) -> tuple[Protocol, str]:
    """The checked protocol, and its text. A file of that name comes before a shipped protocol."""
    path = Path(name_or_file).expanduser()
    if path.is_file():
        text = read_text(path)
    elif path.suffix or len(path.parts) > 1:
        raise ProtocolError(
            f"there is no protocol file {path}. Check the path, or name one of: {', '.join(shipped_names())}."
        )
    else:
        text = shipped_text(name_or_file)
    try:
        protocol = read_protocol(text, name=path.stem, known_sites=SITES)
    except ProtocolError as error:
        raise ProtocolError(f"{path}: {error}") from None
    for each in protocol.rounds:
        if each.rater.lower() in METHODS:
            raise ProtocolError(f"{path}: `rater` in ratings.{each.name} is the name of an algorithm. Choose another.")
    return protocol, text


def session_protocol(session: "Session") -> Protocol | None:
    """The protocol that a session followed, if any."""
    return read_protocol(session.protocol_text, name=session.protocol_name) if session.protocol_text else None
