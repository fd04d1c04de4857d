"""What the analysis raises when it is given something that it cannot work with."""


class AnalysisError(ValueError):
    """Unusable input. The message names the cause and the remedy."""


class MissingSensorError(AnalysisError):
    """A method or model needs a sensor that the recording lacks."""
