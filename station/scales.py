"""The scales on which a session was rated."""

from contextlib import suppress

from protocols import ProtocolError, shipped_scales
from protocols.model import Scale
from station.protocol_files import session_protocol
from station.store import Session

_STANDARD = ("motor_state", "tremor", "dyskinesia")


def session_scales(session: Session) -> dict[str, Scale]:
    """By kind of label: those of the session's protocol, and the station's own where it names none."""
    scales = {kind: scale for kind, scale in shipped_scales().items() if kind in _STANDARD}
    with suppress(ProtocolError):  # an imported session may bring any text as its protocol
        if protocol := session_protocol(session):
            scales |= {item.scale.kind: item.scale for each in protocol.rounds for item in each.items}
    return scales
