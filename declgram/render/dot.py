"""A forest for Graphviz. An item is a box, and each step a small oval that leads down to its children."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator, Sequence

from declgram.pictures.figures import visible
from declgram.render.excerpt import Excerpt

ROOM = 40_000  # bytes of excerpt; Graphviz takes minutes over much more
_LABEL_WIDTH = 40
_BEST = 'color="#1f5fa8", penwidth=2'


def graph(caption: str, excerpt: Excerpt | None) -> str:
    """The heaviest derivation is blue."""
    lines = [
        f"label={_quoted(caption, 120)}; labelloc=t; ordering=out; ranksep=0.3",
        'node [shape=box, style=rounded, height=0.3, fontsize=11]; edge [arrowhead=none, headport=n, color="gray50"]',
        *(_forest(excerpt) if excerpt else ()),
    ]
    return "digraph forest {\n" + "".join(f"  {line};\n" for line in lines) + "}\n"


def _forest(excerpt: Excerpt) -> Iterator[str]:
    best = set(next(iter(excerpt.derivations), ()))
    best_items = {item for item, _ in best}
    for item, entry in enumerate(excerpt.entries):
        look = [_BEST] * (item in best_items) if entry.all_ways else ['shape=none, fontcolor="#1b5e20"']
        yield f"n{item} [{', '.join([f'label={_quoted(entry.text)}', *look])}]"
        for number, (rule, children) in enumerate(entry.ways):
            yield from _step(item, f"s{item}_{number}", rule, children, _BEST if (item, number) in best else "")


def _step(item: int, name: str, rule: str, children: Sequence[int], look: str) -> Iterator[str]:
    yield f"{name} [label={_quoted(rule)}, shape=oval, width=0, height=0, margin=0.02, fontsize=9, {look}]"
    for top, bottom in ((f"n{item}", name), *((name, f"n{child}") for child in children)):
        yield f"{top} -> {bottom}" + (f" [{look}]" if look else "")


def _quoted(text: str, width: int = _LABEL_WIDTH) -> str:
    """Graphviz reads backslash escapes and HTML entities in a label."""
    lines = textwrap.wrap(visible(text), width, break_long_words=False, break_on_hyphens=False)
    safe = (line.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;") for line in lines)
    return '"' + "\\n".join(safe) + '"'
