"""What the protocol reader raises."""


class ProtocolError(ValueError):
    """A protocol or scale cannot be used. The message names the line or key, and the remedy."""
