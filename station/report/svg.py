"""SVG elements. Text and attributes are escaped."""

from collections.abc import Iterable

from markupsafe import Markup, escape

from analysis.labels import UNKNOWN
from station.charts import palette
from station.console import printable

HATCHED = "url(#unknown)"
_LETTER_WIDTH = 0.62  # of the font size, in the widest font that the page may get


def element(tag: str, *children: str, **attributes: object) -> Markup:
    """An attribute ``class_`` is written ``class``, and ``text_anchor`` ``text-anchor``."""
    written = Markup("").join(
        Markup(' {}="{}"').format(
            name.rstrip("_").replace("_", "-"), f"{value:.1f}" if isinstance(value, float) else value
        )
        for name, value in attributes.items()
    )
    inside = Markup("").join(child if isinstance(child, Markup) else escape(printable(child)) for child in children)
    return Markup("<{0}{1}>{2}</{0}>").format(tag, written, inside)


def picture(width: float, height: float, description: str, parts: Iterable[Markup]) -> Markup:
    return element("svg", *parts, viewBox=f"0 0 {width:g} {height:g}", role="img", aria_label=printable(description))


def box(x: float, y: float, width: float, height: float, fill: str, tip: str = "") -> Markup:
    """``tip`` appears when the pointer rests on it."""
    return element("rect", *([element("title", tip)] if tip else []), x=x, y=y, width=width, height=height, fill=fill)


def line(x1: float, y1: float, x2: float, y2: float, style: str) -> Markup:
    return element("line", x1=x1, y1=y1, x2=x2, y2=y2, class_=style)


def text(x: float, y: float, words: str, style: str = "", anchor: str = "start") -> Markup:
    return element("text", words, x=x, y=y, class_=style, text_anchor=anchor)


def text_width(words: str, size: float = 12.0) -> float:
    return len(words) * _LETTER_WIDTH * size


def fitted(words: str, width: float, size: float = 12.0) -> str:
    """The words, cut short to the width; nothing if too little would be left."""
    letters = int(width / text_width("x", size))
    return words if len(words) <= letters else words[: letters - 1] + "…" if letters >= 6 else ""


def fill_of(word: str) -> str:
    return HATCHED if word == UNKNOWN else palette.word_colour(word)
