"""What can be drawn: a tree, a proof, dependencies or plain text."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple, Protocol, TypeAlias

from declgram.errors import printable, warn

EMPTY = "\u03b5"
_MAX_DEPTH, _MAX_NODES = 200, 10_000  # XML readers refuse to nest much deeper
_LABEL_WIDTH, _TEXT_WIDTH = 24, 100  # characters


class Branch(Protocol):
    """A tree. It is a proof if it has a rule."""

    @property
    def label(self) -> str: ...
    @property
    def children(self) -> Sequence[Branch | str]: ...
    @property
    def rule(self) -> str | None: ...


class Indexed(str):
    """A label that ends in `_N`, where N is an index. A word that is merely spelt so is a plain `str`."""


class Arc(NamedTuple):
    """Words go by their numbers."""

    dependent: int
    head: int | None  # None for the root
    label: str = ""


class Dependencies(str):
    """One line of text for each arc, and the same as data."""

    words: dict[int, str]
    arcs: list[Arc]


Figure: TypeAlias = Branch | str
Path: TypeAlias = tuple[int, ...]  # the way down from the root, by daughters' numbers


class Panel(NamedTuple):
    caption: str
    figure: Figure


def label_of(part: Figure) -> str:
    return part if isinstance(part, str) else part.label


def daughters(part: Figure) -> Sequence[Figure]:
    """In a tree, as against a proof, a node with nothing under it stands over the empty string."""
    return () if isinstance(part, str) else part.children or [EMPTY]


def walk(tree: Figure) -> Iterator[tuple[Path, Figure]]:
    """Every part, in prefix order."""
    pending: list[tuple[Path, Figure]] = [((), tree)]
    while pending:
        path, part = pending.pop()
        yield path, part
        pending += reversed([((*path, number), child) for number, child in enumerate(daughters(part))])


def drawable(figure: Figure) -> Figure:
    """A tree that is too large to draw is given in brackets."""
    for count, (path, _) in enumerate(walk(figure)):
        if len(path) > _MAX_DEPTH or count > _MAX_NODES:
            warn(f"a tree with over {_MAX_DEPTH} levels or {_MAX_NODES:,} nodes is written in brackets, not drawn")
            return str(figure)
    return figure


def hangs_from_words(proof: Branch) -> bool:
    """Whether every leaf stands alone over a bar with no name. Then the leaves share the top line, as in CCG."""
    branches = (part for _, part in walk(proof) if not isinstance(part, str))
    with_leaves = [each for each in branches if any(isinstance(child, str) for child in each.children)]
    return bool(with_leaves) and all(len(each.children) == 1 and not each.rule for each in with_leaves)


def visible(text: str) -> str:
    """On one line, and without the characters that XML forbids."""
    return re.sub("[\n\ufffe\uffff]", lambda found: ascii(found[0])[1:-1], printable(text))


def label_lines(part: Figure) -> tuple[list[str], str]:
    """A node's label, broken at spaces if it is long, and the index that follows it."""
    label, index = label_of(part), ""
    if isinstance(label, Indexed):
        label, _, index = label.rpartition("_")
    if not isinstance(part, str) and part.rule:
        label = f"{label} ({part.rule})"
    return _broken(visible(label) or EMPTY), index


def _broken(label: str) -> list[str]:
    """Outside as many brackets as may be, after a comma if there is one, and near the middle."""
    depths = accumulate((character in "([{") - (character in ")]}") for character in label)
    breaks = [
        (depth, label[at - 1] != ",", abs(2 * at - len(label)), at)
        for at, depth in enumerate(depths)
        if label[at] == " " and len(label) // 8 < at < len(label) - len(label) // 8 - 1
    ]
    if not breaks or len(label) <= (3 if min(breaks)[1] else 1) * _LABEL_WIDTH:
        return [label]
    at = min(breaks)[-1]
    return _broken(label[:at]) + _broken(label[at + 1 :])


def text_lines(text: str) -> list[str]:
    paragraphs = map(visible, text.split("\n")) if text else ()
    return [line for each in paragraphs for line in textwrap.wrap(each, _TEXT_WIDTH, break_on_hyphens=False) or [""]]


def levels(spans: Sequence[tuple[int, int]]) -> list[int]:
    """For each arrow between two columns a level from 1 up, above all the shorter arrows that it overlaps."""
    ordered = [sorted(span) for span in spans]
    found: dict[int, int] = {}
    for number, (left, right) in sorted(enumerate(ordered), key=lambda pair: pair[1][1] - pair[1][0]):
        overlapped = (level for other, level in found.items() if ordered[other][0] < right and left < ordered[other][1])
        found[number] = 1 + max(overlapped, default=0)
    return [found[number] for number in range(len(spans))]


def placed_arcs(figure: Dependencies) -> Iterator[tuple[int, int | None, int, str]]:
    """Each arc's dependent and head as columns from 0, its level, and its label. Roots come last, above all."""
    column = {number: place for place, number in enumerate(sorted(figure.words))}
    inner = [(column[arc.dependent], column[arc.head], arc.label) for arc in figure.arcs if arc.head is not None]
    heights = levels([(dependent, head) for dependent, head, _ in inner])
    for (dependent, head, label), level in zip(inner, heights, strict=True):
        yield dependent, head, level, visible(label)
    for arc in figure.arcs:
        if arc.head is None:
            yield column[arc.dependent], None, max(heights, default=0) + 1, visible(arc.label) or "root"
