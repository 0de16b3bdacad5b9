"""What the output of a view becomes: `node` and `bar` terms are trees, and `text` terms are strings."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from declgram.terms import CONS, NIL, Term, arguments, list_elements, predicate_of, show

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


def _token(text: str) -> str:
    """Brackets and spaces would change the tree's shape, so they are spelt otherwise."""
    if re.search(r"\([^()]+\)", text):
        text = text.replace("(", "[").replace(")", "]").replace(", ", ",")
    return re.sub(r"\s", "_", text.translate(_BRACKETS)) or "''"


def text_of(term: Term) -> str:
    """An atom as it is spelt, `text(Pieces)` as its pieces with nothing between, and any other term as written."""
    if predicate_of(term) != ("text", 1):
        return term if isinstance(term, str) else show(term)
    pieces, pending = [], [term]
    while pending:
        piece = pending.pop()
        if predicate_of(piece) in (("text", 1), (CONS, 2)):
            pending += reversed(arguments(piece))
        elif piece != NIL:
            pieces.append(piece if isinstance(piece, str) else show(piece))
    return "".join(pieces)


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
    return "\n".join(str(_grow(line, read)) for line in lines) if tail == NIL else _grow(output, read)


def tree_of_steps(derivation: Term) -> Tree | str:
    """The derivation itself: each step labelled with its rule and conclusion, above its facts."""

    def read(term: Term) -> tuple[Tree | str, Sequence[Term]]:
        if predicate_of(term).name == "fact":
            return show(arguments(term)[0]), ()
        rule, conclusion, children = arguments(term)
        return Tree(f"{rule}:{show(conclusion)}"), list_elements(children)[0]

    return _grow(derivation, read)
