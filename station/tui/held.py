"""Telling a held key from a key pressed again. A terminal reports no releases, so only the rhythm can tell."""

from enum import Enum, auto
from math import inf

REPEAT_S = 0.1  # keyboards repeat faster than this, and fingers do not
FIRST_REPEAT_S = 0.7  # the usual waits before the first repeat, 0.25 to 0.66 s, are no longer


class Stroke(Enum):
    FRESH = auto()
    HELD = auto()
    HELD_SINCE_LAST = auto()  # the last stroke looked fresh, and has turned out to be the first repeat


class HeldKeys:
    def __init__(self) -> None:
        self._key = ""
        self._host_s = -inf
        self._gap_s = inf
        self._held = False

    def judge(self, key: str, host_s: float, *, comes_in_runs: bool) -> Stroke:
        """A key that ``comes_in_runs``, as digits do, counts as held only in a keyboard's full rhythm."""
        gap_s = host_s - self._host_s if key == self._key else inf
        waited, was_held = REPEAT_S <= self._gap_s <= FIRST_REPEAT_S, self._held
        self._held = gap_s < REPEAT_S and (was_held or waited or not comes_in_runs)
        self._key, self._host_s, self._gap_s = key, host_s, gap_s
        if not self._held:
            return Stroke.FRESH
        return Stroke.HELD_SINCE_LAST if waited else Stroke.HELD
