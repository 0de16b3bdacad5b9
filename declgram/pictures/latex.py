"""Figures as LaTeX: trees with the package forest, dependencies with tikz-dependency, and proofs with one macro."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from declgram.errors import warn
from declgram.pictures import figures, tex
from declgram.pictures.figures import Branch, Dependencies, Figure, Path
from declgram.pictures.movement import movements
from declgram.pictures.tex import escaped

_WIDEST, _DEEPEST_PROOF = 16_000, 80  # TeX measures up to 16,383 points, and nests 255 groups
_STEP = r"""% \dgstep{rule}{conclusion}{premises} stands on its conclusion, and \dgstep[\vtop] hangs from its words.
\newcommand\dgstep[4][\vbox]{#1{\offinterlineskip\halign{\hfil##\hfil\cr
  \strut#4\unskip\cr
  \leaders\hrule height .6ex depth \dimexpr.4pt-.6ex\relax\hskip 1em plus 1fill
  \smash{\scriptsize#2}\vrule width 0pt height 1.2ex depth .3ex\cr
  \strut#3\cr}}}
"""
_NEEDS = {
    r"\begin{forest}": "\\usepackage{forest}\n",
    r"\begin{dependency}": "\\usepackage{tikz-dependency}\n",
    r"\dgstep": _STEP,
}


def document(pages: Iterable[str]) -> str:
    """A page for each figure, with only the packages that they need."""
    pages = list(pages)
    return tex.document(pages, "".join(line for use, line in _NEEDS.items() if any(use in page for page in pages)))


def panel(caption: str, figure: Figure) -> str:
    return captioned(caption, draw(figure))


def captioned(caption: str, *drawn: str) -> str:
    if not caption:
        return "".join(drawn)
    below = "".join(f"\\medskip\\hbox{{%\n{each}}}" for each in drawn)
    return rf"\vbox{{\hbox{{\footnotesize{_text(caption)}}}{below}}}"


def draw(figure: Figure) -> str:
    figure = figures.drawable(figure)
    if isinstance(figure, Dependencies):
        return _dependencies(figure)
    if isinstance(figure, str):
        return _text(figure)
    if _points(figure) > _WIDEST or (figure.rule is not None and _depth(figure) > _DEEPEST_PROOF):
        warn("a tree is larger than TeX allows, so it is written in brackets", None, "As SVG, it can be drawn.")
        return _text(str(figure))
    if figure.rule is None:
        return _tree(figure)
    return _proof(figure, r"\dgstep[\vtop]" if figures.hangs_from_words(figure) else r"\dgstep", "")


def _points(part: Figure) -> float:
    """About how wide it is."""
    return max(5.5 * len(figures.label_of(part)) + 10, sum(map(_points, figures.daughters(part))))


def _depth(tree: Branch) -> int:
    return max(len(path) for path, _ in figures.walk(tree))


def _text(text: str) -> str:
    rows = " \\\\\n".join(map(escaped, figures.text_lines(text))) or r"\strut"
    return f"\\begin{{tabular}}{{@{{}}l@{{}}}}\n{rows}\n\\end{{tabular}}"


def _tree(tree: Branch) -> str:
    names: dict[Path, str] = {}
    arrows = list(_arrows(tree, names))

    def bracketed(part: Figure, path: Path) -> str:
        lines, index = figures.label_lines(part)
        content = r"\\".join(map(escaped, lines)) + (f"$_{{{escaped(index)}}}$" if index else "")
        keys = ([f"name={names[path]}"] if path in names else []) + ["align=center, base=top"] * (len(lines) > 1)
        below = [bracketed(child, (*path, number)) for number, child in enumerate(figures.daughters(part))]
        gap = " " if all(isinstance(child, str) for child in figures.daughters(part)) else "\n" + "  " * (len(path) + 1)
        return "[" + ", ".join([f"{{{content}}}", *keys]) + "".join(gap + each for each in below) + "]"

    # In bands, nothing stands below a leaf, where an arrow may pass.
    style = "for tree={parent anchor=south, child anchor=north" + (", fit=band, s sep=2pt}" if arrows else "}")
    return "\n".join([r"\begin{forest}", style, bracketed(tree, ()), *arrows, r"\end{forest}"])


def _arrows(tree: Branch, names: dict[Path, str]) -> Iterator[str]:
    """Each passes below the deepest leaf on its way. `names` gains the nodes that they mention."""
    leaves = [path for path, part in figures.walk(tree) if isinstance(part, str)]

    def columns(*tops: Path) -> range:
        under = [column for column, leaf in enumerate(leaves) for top in tops if leaf[: len(top)] == top]
        return range(min(under), max(under) + 1)

    def name(path: Path) -> str:
        return names.setdefault(path, f"n{len(names) + 1}")

    def floor(way: range) -> str:
        return name(max((leaves[column] for column in way), key=len)) + ".south"

    arrows = movements(tree)
    ways = [columns(*arrow) for arrow in arrows]
    lanes = figures.levels([(way.start, way.stop) for way in ways])
    for (source, target), way, lane in zip(arrows, ways, lanes, strict=True):
        start, phrase = name(source), columns(target)
        way_down = f"({start}.south) -- ({start} |- {floor(way)}) -- ++(0,-{4 + 4 * lane}pt)"
        yield rf"\draw[-stealth] {way_down} -| ({name(target)} |- {floor(phrase)});"
        if len(phrase) > 1:
            left, right = name(leaves[phrase[0]]), name(leaves[phrase[-1]])
            yield rf"\draw ({left}.west |- {floor(phrase)}) -- ({right}.east |- {floor(phrase)});"


def _proof(part: Figure, command: str, indent: str) -> str:
    if isinstance(part, str):
        return escaped(part)
    premises = [_proof(child, command, indent + "  ") for child in part.children]
    opening = "" if all(isinstance(child, str) for child in part.children) else f"%\n{indent}  "
    above = opening + f"\\quad{opening or ' '}".join(premises)
    return f"{command}{{{escaped(part.rule or '')}}}{{{escaped(part.label)}}}{{{above}}}"


def _dependencies(figure: Dependencies) -> str:
    # There, \& parts the words.
    words = r" \& ".join(escaped(word).replace(r"\&", r"\symbol{38}") for _, word in sorted(figure.words.items()))
    lines = [r"\begin{dependency}", r"\begin{deptext}[column sep=1.2em]", words + r" \\", r"\end{deptext}"]
    for dependent, head, level, label in figures.placed_arcs(figure):
        keys = f"edge height={3 * level}ex" + ("" if label else ", hide label")
        command = rf"\deproot[{keys}]" if head is None else rf"\depedge[{keys}]{{{head + 1}}}"
        lines.append(f"{command}{{{dependent + 1}}}{{{escaped(label)}}}")
    return "\n".join([*lines, r"\end{dependency}"])
