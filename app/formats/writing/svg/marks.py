"""The chart's frame, colours, shapes and text."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from xml.sax.saxutils import escape

# In pixels.
WIDTH, MARGIN, RIGHT = 1200, 20, 1120
CHARACTER = 7

INK, FAINT, GRID, OTHER_TYPES = "#1b2430", "#566273", "#e1e6ec", "#a9b2be"
LATE, CLOSED = "#b42318", "#e4e8ee"

# XML cannot hold most of these, and the rest would break a line or turn the text around them.
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ufffe\uffff]")


@dataclass(frozen=True)
class Frame:
    """Where the rows are, in pixels, and the time that they show, in ticks."""

    start: float
    end: float
    left: int
    top: int
    pitch: int
    rows: int

    @property
    def bar(self) -> int:
        return self.pitch * 3 // 4

    @property
    def bottom(self) -> int:
        return self.top + self.pitch * self.rows

    @property
    def pixels(self) -> int:
        return RIGHT - self.left

    def x(self, ticks: float) -> float:
        share = (float(ticks) - self.start) / (self.end - self.start)
        return self.left + self.pixels * min(max(share, 0), 1)

    def extent(self, start: float, end: float) -> tuple[float, float]:
        """Return a bar's left edge and width, less a hairline that parts it from the next."""
        left, right = self.x(start), self.x(end)
        return left, max(0.5, right - left - (0.6 if right - left > 3 else 0))


def box(x: float, y: float, width: float, height: float) -> str:
    x, y, width, height = (round(float(value), 1) for value in (x, y, width, height))
    return f"M{x:g} {y:g}h{width:g}v{height:g}h{-width:g}z"


def paths(outlines: dict[str, list[str]]) -> Iterator[str]:
    return (f'<path fill="{fill}" d="{"".join(boxes)}"/>' for fill, boxes in outlines.items())


def columns_of(text: str) -> int:
    return sum(2 if unicodedata.east_asian_width(character) in "WF" else 1 for character in text)


def shortened(text: str, columns: int) -> str:
    if len(text) <= columns and columns_of(text) <= columns:
        return text
    text = text[:columns]
    while columns_of(text) >= columns:
        text = text[:-1]
    return f"{text}…"


def safe_text(text: str, columns: int) -> str:
    return escape(_UNPRINTABLE.sub(" ", shortened(text, columns)))
