"""Colours that differ in lightness as well as hue, so that they survive colour blindness and a grey printer."""

import zlib

INK = "#1c2430"
FAINT = "#eef0f3"
HATCH = "#8b939e"
AXES = ("#0072b2", "#d55e00", "#3a3f47")

_SCORES = {"tremor": "#00695f", "dyskinesia": "#7b3294"}
_WORDS = {
    "off": "#b3460a",
    "intermediate": "#f9e7ae",
    "on": "#74b7e6",
    "on_with_dyskinesia": "#c2a5cf",
    "on_with_troublesome_dyskinesia": "#7b3294",
    "walking": "#44546a",
    "standing": "#a3afbf",
    "sitting_or_standing": "#c0c8d3",
    "sitting": "#dce1e8",
    "lying": "#7d5f27",
}
_OTHERS = ("#bcd38f", "#c8db9f", "#b0ca7f")


def score_colour(kind: str) -> str:
    return _SCORES.get(kind, "#44546a")


def word_colour(word: str) -> str:
    return _WORDS.get(word) or _OTHERS[zlib.crc32(word.encode(errors="replace")) % len(_OTHERS)]


def ink_on(word: str) -> str:
    """The colour of text on a span of this word."""
    dark = sum(bytes.fromhex(word_colour(word)[1:])) < 360
    return "#ffffff" if dark else INK
