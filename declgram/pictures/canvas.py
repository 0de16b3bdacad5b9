"""Pieces of SVG, and how wide text is. Every length is in pixels."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable
from html import escape
from typing import NamedTuple

FONT = "font-family: Georgia, 'DejaVu Serif', serif;"
SIZE, SMALL = 16, 12
LINE = 22  # from one baseline to the next
INK, WORD, ARROW, FAINT = "#1a1a1a", "#1b5e20", "#1f5fa8", "#666666"


class Box(NamedTuple):
    """Markup that fills a rectangle from the origin."""

    width: float
    height: float
    markup: str

    def at(self, x: float, y: float) -> str:
        return f'<g transform="translate({x:.1f} {y:.1f})">{self.markup}</g>'


def text_width(text: str, size: float = SIZE) -> float:
    """The reader's fonts are unknown, so this allows for a wide one."""
    return size * sum(map(_ems, text))


def _ems(character: str) -> float:
    if unicodedata.category(character) in ("Mn", "Cf"):
        return 0
    if character in "fijlrt.,:;'!|()[]/\\- ":
        return 0.39
    if character in "mwMW%@" or unicodedata.east_asian_width(character) in "WF":
        return 1.02
    if character.isupper() or unicodedata.category(character) in ("Sm", "So"):
        return 0.78
    return 0.61 if character.isascii() else 0.7


def text(x: float, y: float, content: str, anchor: str = "middle", size: int = SIZE, colour: str = INK) -> str:
    place = f'x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}"'
    return f'<text {place} font-size="{size}" fill="{colour}" xml:space="preserve">{escape(content, False)}</text>'


def stroke(path: str, colour: str = INK) -> str:
    return f'<path d="{path}" fill="none" stroke="{colour}"/>'


def stacked(boxes: Iterable[Box], gap: float) -> Box:
    width, height, pieces = 0.0, 0.0, []
    for box in boxes:
        pieces.append(box.at(0, height))
        width, height = max(width, box.width), height + box.height + gap
    return Box(width, max(0, height - gap), "\n".join(pieces))
