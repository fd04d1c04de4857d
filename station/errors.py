"""Failures that the command line reports as one message, without a traceback."""


class StationError(Exception):
    """Something failed (exit code 1). The message names the cause and the remedy."""


class InputError(StationError):
    """An argument or file cannot be used (exit code 2)."""
