"""What the output of a view becomes: `node` and `bar` terms are trees, and `text` and `arc` terms are strings."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from declgram.engine.terms import CONS, NIL, Term, arguments, list_elements, predicate_of, show
from declgram.extras import require
from declgram.pictures.figures import Arc, Dependencies, Indexed

_BRACKETS = str.maketrans({"(": "-LRB-", ")": "-RRB-"})


@dataclass(eq=False, repr=False)
class Tree:
    """A label and its children, which are trees or words. `str` gives the bracketed form that NLTK reads."""

    label: str
    children: list[Tree | str] = field(default_factory=list)
    rule: str | None = None  # if it has one, it is drawn under a bar, as in a proof

    def __str__(self) -> str:
        pieces = []
        pending: list[Tree | str | None] = [self]
        while pending:
            part = pending.pop()
            if isinstance(part, Tree):
                pieces.append(" (" + _token(part.label))
                pending += (None, *reversed(part.children))
            else:
                pieces.append(")" if part is None else " " + _token(part))
        return "".join(pieces)[1:]

    def __repr__(self) -> str:
        return f"<Tree {self}>"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Tree) and str(self) == str(other)

    def to_svg(self) -> str:
        from declgram.pictures import svg

        return svg.document([svg.draw(self)])

    _repr_svg_ = to_svg

    def to_latex(self) -> str:
        """A whole document."""
        from declgram.pictures import latex

        return latex.document([latex.draw(self)])

    def to_nltk(self) -> Any:
        """An `nltk.Tree`, with labels and words exactly as they are here."""
        require("nltk", "nltk", "to_nltk")
        from nltk import Tree as NltkTree

        top = NltkTree(str(self.label), [])
        pending = [(self, top)]
        while pending:
            ours, theirs = pending.pop()
            for child in ours.children:
                theirs.append(NltkTree(str(child.label), []) if isinstance(child, Tree) else str(child))
                if isinstance(child, Tree):
                    pending.append((child, theirs[-1]))
        return top


def _token(text: str) -> str:
    """Brackets and spaces would change the tree's shape, so they are spelt otherwise."""
    if re.search(r"\([^()]+\)", text):
        text = text.replace("(", "[").replace(")", "]").replace(", ", ",")
    return re.sub(r"\s", "_", text.translate(_BRACKETS)) or "''"


def text_of(term: Term) -> str:
    """An atom as it is spelt, `text(Pieces)` as its pieces with nothing between, and any other term as written."""
    if predicate_of(term) != ("text", 1):
        return term if isinstance(term, str) else show(term)
    pieces: list[Term] = []
    pending = [term]
    while pending:
        piece = pending.pop()
        if predicate_of(piece) in (("text", 1), (CONS, 2)):
            pending += reversed(arguments(piece))
        elif piece != NIL:
            pieces.append(piece)
    text = "".join(piece if isinstance(piece, str) else show(piece) for piece in pieces)
    return Indexed(text) if len(pieces) > 2 and pieces[-2] == "_" and isinstance(pieces[-1], int) else text


def _grow(root: Term, read: Callable[[Term], tuple[Tree | str, Sequence[Term]]]) -> Tree | str:
    top = Tree("")
    pending = [(root, top)]
    while pending:
        term, parent = pending.pop()
        child, below = read(term)
        parent.children.append(child)
        if isinstance(child, Tree):
            pending += ((each, child) for each in reversed(below))
    return top.children[0]


def read_view(output: Term) -> Tree | str:
    """A tree if the output is `node(Label, Children)` or `bar(Rule, Label, Children)`. A list gives one line each."""

    def read(term: Term) -> tuple[Tree | str, Sequence[Term]]:
        if predicate_of(term) in (("node", 2), ("bar", 3)):
            *rule, label, below = arguments(term)
            children, tail = list_elements(below)
            if tail == NIL:
                return Tree(text_of(label), rule=text_of(rule[0]) if rule else None), children
        return text_of(term), ()

    lines, tail = list_elements(output)
    if tail != NIL:
        return _grow(output, read)
    return _dependencies(lines) or "\n".join(str(_grow(line, read)) for line in lines)


def _dependencies(terms: Sequence[Term]) -> Dependencies | None:
    """If each term is `arc(w(N, Word), Head)`, with a label or without, where Head is another word or `root`."""
    words: dict[int, str] = {}
    arcs, lines = [], []
    for term in terms:
        if predicate_of(term) not in (("arc", 2), ("arc", 3)):
            return None
        dependent, head, *label = arguments(term)
        numbers, names = [], []
        for end in (dependent,) if head == "root" else (dependent, head):
            if predicate_of(end) != ("w", 2) or not isinstance(number := arguments(end)[0], int):
                return None
            words[number] = text_of(arguments(end)[1])
            numbers.append(number)
            names.append(f"{words[number]}-{number}")
        arcs.append(Arc(numbers[0], None if head == "root" else numbers[1], "".join(map(text_of, label))))
        lines.append(
            f"{'ROOT' if head == 'root' else names[1]} -> {names[0]}" + (f" {arcs[-1].label}" if label else "")
        )
    found = Dependencies("\n".join(lines))
    found.words, found.arcs = words, arcs
    return found


def tree_of_steps(derivation: Term, as_proof: bool = False) -> Tree | str:
    """The derivation itself: each step labelled with its rule and conclusion, and with facts for leaves."""

    def read(term: Term) -> tuple[Tree | str, Sequence[Term]]:
        if predicate_of(term).name == "fact":
            return show(arguments(term)[0]), ()
        rule, conclusion, children = arguments(term)
        step = Tree(show(conclusion), rule=str(rule)) if as_proof else Tree(f"{rule}:{show(conclusion)}")
        return step, list_elements(children)[0]

    return _grow(derivation, read)
