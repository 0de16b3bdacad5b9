"""Labelled trees: what a view's `node(Label, Children)` terms become."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from declgram.terms import NIL, Compound, Term, list_elements, show

_BRACKETS = str.maketrans({"(": "-LRB-", ")": "-RRB-"})


@dataclass(eq=False, repr=False)
class Tree:
    """A label and its children, which are trees or words. `str` gives the bracketed form that NLTK reads."""

    label: str
    children: list[Tree | str] = field(default_factory=list)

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
    if re.fullmatch(r"[^()]+\(.*\)[^()]*", text, re.DOTALL):
        text = text.replace("(", "[").replace(")", "]").replace(", ", ",")
    return re.sub(r"\s", "_", text.translate(_BRACKETS)) or "''"


def _text(term: Term) -> str:
    return term if isinstance(term, str) else show(term)


def _grow(root: Term, parts: Callable[[Term], tuple[str, Sequence[Term] | None]]) -> Tree:
    top = Tree("")
    pending = [(root, top)]
    while pending:
        term, parent = pending.pop()
        label, children = parts(term)
        child = label if children is None else Tree(label)
        parent.children.append(child)
        if isinstance(child, Tree):
            pending += ((each, child) for each in reversed(children or ()))
    only = top.children[0]
    return only if isinstance(only, Tree) else Tree(only)


def tree_of_view(output: Term) -> Tree:
    """`node(Label, Children)` is a node, and any other term is a leaf."""

    def parts(term: Term) -> tuple[str, Sequence[Term] | None]:
        if isinstance(term, Compound) and term.name == "node" and len(term.args) == 2:
            children, tail = list_elements(term.args[1])
            if tail == NIL:
                return _text(term.args[0]), children
        return _text(term), None

    return _grow(output, parts)


def tree_of_steps(derivation: Term) -> Tree:
    """The derivation itself: each step labelled with its rule and conclusion, above its facts."""

    def parts(term: Term) -> tuple[str, Sequence[Term] | None]:
        assert isinstance(term, Compound)
        if term.name == "fact":
            return show(term.args[0]), None
        rule, conclusion, children = term.args
        return f"{rule}:{show(conclusion)}", list_elements(children)[0]

    return _grow(derivation, parts)
