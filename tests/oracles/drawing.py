"""Trees drawn in the plain way, by Rich's own `Text` and `Tree`."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from declgram import Tree
from declgram.errors import printable

if TYPE_CHECKING:
    from rich.console import RenderableType

_GAP = 2
_MAX_DEPTH = 150
_LABEL, _WORD, _BRANCH = "bold cyan", "green", "dim"
_JOINTS = {"\u2500": "\u2534", "\u250c": "\u251c", "\u2510": "\u2524", "\u252c": "\u253c"}


class Entry(NamedTuple):
    depth: int
    label: str
    is_word: bool
    rule: str | None


Outline: TypeAlias = list[Entry]  # a tree in prefix order: flat, so that no depth is too much to pickle


class _Box(NamedTuple):
    """A drawn subtree. Each mark is a row, a column, a text and its style."""

    width: int
    centre: int
    marks: list[tuple[int, int, str, str]]


def outline(tree: Tree) -> Outline:
    entries = []
    pending: list[tuple[int, Tree | str]] = [(0, tree)]
    while pending:
        depth, part = pending.pop()
        label = part if isinstance(part, str) else part.label
        rule = None if isinstance(part, str) or part.rule is None else _one_line(part.rule)
        entries.append(Entry(depth, _one_line(label), isinstance(part, str), rule))
        if isinstance(part, Tree):
            pending += ((depth + 1, child) for child in reversed(part.children or [""]))
    return [entry if entry.label else entry._replace(label="\u03b5") for entry in entries]


def _one_line(text: str) -> str:
    return printable(text).replace("\n", "\\n")


def draw(entries: Outline, width: int, ascii_only: bool) -> RenderableType | None:
    """None if the tree is too deep to be drawn either way."""
    depth = max(entry.depth for entry in entries)
    if depth > _MAX_DEPTH:
        return None
    box = _lay_out(entries)
    if box.width <= width and not ascii_only:
        return _picture(box)
    return _indented(entries) if 4 * depth + 20 <= width else None


def _lay_out(entries: Outline) -> _Box:
    from rich.cells import cell_len

    done: list[tuple[int, _Box]] = []
    for depth, label, is_word, rule in reversed(entries):
        children = []
        while done and done[-1][0] > depth:
            children.append(done.pop()[1])
        if rule is None:
            done.append((depth, _join(label, cell_len(label), _WORD if is_word else _LABEL, children)))
        else:
            done.append((depth, _infer(label, cell_len(label), rule, cell_len(rule), children)))
    return done[0][1]


def _join(label: str, label_width: int, style: str, children: list[_Box]) -> _Box:
    if not children:
        return _Box(label_width, (label_width - 1) // 2, [(0, 0, label, style)])
    starts = [0]
    for child in children:
        starts.append(starts[-1] + child.width + _GAP)
    tops = [start + child.centre for start, child in zip(starts, children, strict=False)]
    centre = (tops[0] + tops[-1]) // 2
    left = centre - (label_width - 1) // 2
    shift = max(0, -left)
    marks = [(0, left + shift, label, style), (1, tops[0] + shift, _branches(tops, centre), _BRANCH)]
    for start, child in zip(starts, children, strict=False):
        marks += [(row + 2, column + start + shift, text, look) for row, column, text, look in child.marks]
    return _Box(max(starts[-1] - _GAP, left + label_width) + shift, centre + shift, marks)


def _infer(label: str, label_width: int, rule: str, rule_width: int, premises: list[_Box]) -> _Box:
    """The premises side by side, a bar that ends in the rule's name, and the conclusion."""
    above = sum(premise.width + _GAP for premise in premises) - _GAP
    width = max(above, label_width, rule_width + 1)
    marks, start = [], (width - above) // 2
    for premise in premises:
        marks += [(row, column + start, text, look) for row, column, text, look in premise.marks]
        start += premise.width + _GAP
    bar = max((row + 1 for row, *_ in marks), default=0)
    marks += [
        (bar, 0, "\u2500" * (width - rule_width) + rule, _BRANCH),
        (bar + 1, (width - label_width) // 2, label, _LABEL),
    ]
    return _Box(width, (width - 1) // 2, marks)


def _branches(tops: list[int], centre: int) -> str:
    if len(tops) == 1:
        return "\u2502"
    line = ["\u252c" if column in tops else "\u2500" for column in range(tops[0], tops[-1] + 1)]
    line[0], line[-1] = "\u250c", "\u2510"
    line[centre - tops[0]] = _JOINTS[line[centre - tops[0]]]
    return "".join(line)


def _picture(box: _Box) -> RenderableType:
    from rich.text import Text

    rows = [Text() for _ in range(max(row for row, *_ in box.marks) + 1)]
    for row, column, text, style in sorted(box.marks):
        rows[row].append(" " * (column - rows[row].cell_len)).append(text, style)
    return Text("\n", no_wrap=True).join(rows)


def _indented(entries: Outline) -> RenderableType:
    from rich.text import Text
    from rich.tree import Tree as RichTree

    path = [RichTree("", hide_root=True, guide_style=_BRANCH)]
    for depth, label, is_word, rule in entries:
        del path[depth + 1 :]
        text = Text(label, _WORD if is_word else _LABEL, overflow="fold").append(f"  {rule}" if rule else "", _BRANCH)
        path.append(path[depth].add(text))
    return path[0].children[0]
