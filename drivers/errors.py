"""What the drivers raise."""


class SensorError(Exception):
    """A sensor is described wrongly or cannot be read. The message names the cause and the remedy."""
