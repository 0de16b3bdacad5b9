"""Figures as SVG. Trees are svgling's; proofs and dependencies are laid out here."""

from __future__ import annotations

from collections.abc import Iterable
from html import escape
from itertools import accumulate
from math import ceil
from typing import Any

from declgram.pictures import figures
from declgram.pictures.canvas import ARROW, FAINT, FONT, INK, LINE, SIZE, SMALL, WORD, Box, stacked, stroke, text
from declgram.pictures.canvas import text_width as width_of
from declgram.pictures.figures import Branch, Dependencies, Figure, visible
from declgram.pictures.movement import movements

_MARGIN, _GAP = 10, 16
_BAR = 10  # the room that an inference's bar takes
_LEVEL = 20  # between arcs


def document(boxes: Iterable[Box], title: str = "") -> str:
    """The boxes one below another, on white so that they can be read on a dark page."""
    whole = stacked(boxes, _GAP)
    width, height = ceil(whole.width + 2 * _MARGIN), ceil(whole.height + 2 * _MARGIN)
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}"'
        f' style="{FONT}">' + (f"<title>{escape(visible(title))}</title>" if title else "") + "\n"
        f'<rect width="100%" height="100%" fill="white"/>\n{whole.at(_MARGIN, _MARGIN)}\n</svg>\n'
    )


def panel(caption: str, figure: Figure) -> Box:
    return captioned(caption, draw(figure))


def captioned(caption: str, *drawn: Box) -> Box:
    return stacked((box for box in (_text(caption, SMALL + 1, FAINT), *drawn) if box.height), 4)


def draw(figure: Figure) -> Box:
    figure = figures.drawable(figure)
    if isinstance(figure, Dependencies):
        return _dependencies(figure)
    if isinstance(figure, str):
        return _text(figure)
    return _tree(figure) if figure.rule is None else _proof(figure, figures.hangs_from_words(figure))


def _text(content: str, size: int = SIZE, colour: str = INK) -> Box:
    lines = figures.text_lines(content)
    markup = "".join(text(0, LINE * row + SIZE, line, "start", size, colour) for row, line in enumerate(lines))
    return Box(max((width_of(line, size) for line in lines), default=0), LINE * len(lines), markup)


def _tree(tree: Branch) -> Box:
    from svgling.core import TreeLayout, TreeOptions, VertAlign

    def nested(part: Figure) -> list[Any]:
        return [_node(part), *map(nested, figures.daughters(part))]

    layout = TreeLayout(nested(tree), TreeOptions(font_style=FONT, distance_to_daughter=1.75, vert_align=VertAlign.TOP))
    for source, target in movements(tree):
        layout.movement_arrow(source, target, stroke=ARROW)
        if len(list(layout.leaf_span_iter(target, target))) > 1:
            layout.underline_constituent(target, stroke=ARROW)
    # svgling nests an <svg> for each subtree, which would clip a label that is wider than we guessed.
    markup = layout.svg_build_tree().tostring().replace("<svg ", '<svg overflow="visible" ')
    return Box(layout.width(), layout.height(), markup)


def _node(part: Figure) -> Any:
    """svgling's own nodes go by the number of characters, which is wrong for capitals and for Chinese."""
    from svgling.core import NodePos, TreeOptions
    from svgwrite.container import SVG
    from svgwrite.text import Text, TSpan

    lines, index = figures.label_lines(part)
    box, colour = SVG(x=0, y=0, width="100%", debug=False), WORD if isinstance(part, str) else INK
    for row, line in enumerate(lines):
        last = box.add(Text(line, ("50%", SIZE + (LINE - 2) * row), text_anchor="middle", fill=colour, debug=False))
    if index:
        last.add(TSpan(index, dy=[3], font_size=SMALL - 1, debug=False))
    width, height = max(map(width_of, lines)) + width_of(index, SMALL) + 12, SIZE + (LINE - 2) * (len(lines) - 1)
    return NodePos(box, width=width / SIZE, height=height / SIZE, options=TreeOptions(font_style=FONT), text=lines[0])


def _proof(part: Figure, words_on_top: bool) -> Box:
    """The premises side by side, a bar that ends in the rule's name, and the conclusion."""
    label = visible(figures.label_of(part))
    if isinstance(part, str):
        return Box(width_of(label), LINE, text(width_of(label) / 2, SIZE, label, colour=WORD))
    premises, rule = [_proof(child, words_on_top) for child in part.children], visible(part.rule or "")
    *starts, end = accumulate((premise.width + _GAP for premise in premises), initial=0.0)
    name_width = width_of(rule, SMALL) + 3 if rule else 0
    width = max(end - _GAP, width_of(label) + name_width, name_width + _GAP)
    above, indent = max((premise.height for premise in premises), default=0), (width - end + _GAP) / 2
    pieces = [
        premise.at(indent + start, 0 if words_on_top else above - premise.height)
        for start, premise in zip(starts, premises, strict=True)
    ]
    bar = above + _BAR / 2
    pieces += (
        stroke(f"M0 {bar:.1f}h{width - name_width:.1f}"),
        text((width - name_width) / 2, above + _BAR + SIZE, label),
    )
    if rule:
        pieces.append(text(width - name_width + 3, bar + 4, rule, "start", SMALL, ARROW))
    return Box(width, above + _BAR + LINE, "".join(pieces))


def _dependencies(figure: Dependencies) -> Box:
    words = [visible(word) for _, word in sorted(figure.words.items())]
    arcs = list(figures.placed_arcs(figure))
    narrowest = max(width_of(label, SMALL) + 8 for *_, label in arcs)
    edges = list(accumulate((max(width_of(word), narrowest) + _GAP for word in words), initial=0.0))
    centres = [(edges[column] + edges[column + 1]) / 2 for column in range(len(words))]
    floor = _LEVEL * (max(level for _, _, level, _ in arcs) + 1)
    pieces = [text(x, floor + LINE - 4, word, colour=WORD) for x, word in zip(centres, words, strict=True)]
    for dependent, head, level, label in arcs:
        end, top = centres[dependent], floor - _LEVEL * level
        start, path = end, f"M{end:.1f} {top}V{floor}"
        if head is not None:
            way = 1 if head < dependent else -1
            start = centres[head] + way * (3 + 9 / level)  # the higher an arc, the nearer the middle it sets out
            path = (
                f"M{start:.1f} {floor}V{top + 8}q0 -8 {8 * way} -8H{end - 8 * way:.1f}q{8 * way} 0 {8 * way} 8V{floor}"
            )
        pieces += (stroke(path, ARROW), f'<path d="M{end:.1f} {floor}l-3.5 -8h7z" fill="{ARROW}"/>')
        if label:
            pieces.append(text((start + end) / 2, top - 4, label, size=SMALL))
    return Box(edges[-1], floor + LINE + 2, "".join(pieces))
