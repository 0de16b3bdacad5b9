"""Writes a term so that a rule file can read it back."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from declgram.engine.terms.values import CONS, NIL, Compound, Term, Var, list_elements

_RESERVED = {"not", "is", "mod", "where", "given", "default"}
_COMPARISONS = ("=", "\\=", "==", "\\==", "<", ">", "=<", ">=", "=:=", "=\\=", "@<", "@>", "@=<", "@>=", "=..", "is")
_ARGUMENT, _PRODUCT = 900, 400
# Each operator's priority, and the highest allowed to its left and to its right.
_INFIX = {
    "->": (1050, 1049, 1050),
    **dict.fromkeys(_COMPARISONS, (700, 699, 699)),
    **dict.fromkeys(("+", "-"), (500, 500, 499)),
    **dict.fromkeys(("*", "//", "mod"), (_PRODUCT, _PRODUCT, 399)),
    **dict.fromkeys(("^", "**"), (200, 199, 200)),
}
_OPERATORS = {*_INFIX, "/", "\\"}
_SHALLOW = 12  # a depth to which recursion is safe


class _Pending(NamedTuple):
    term: Term
    priority: int = _ARGUMENT


def show(term: Term) -> str:
    if type(term) is Compound and term.depth <= _SHALLOW and (text := _plain(term)):
        return text
    return "".join(_pieces(term))


def _plain(term: Compound) -> str | None:
    """A quick way to write a shallow term that holds only names, lists and integers. None for any other term."""
    is_list = term.name == CONS
    args, tail = list_elements(term) if is_list else (term.args, NIL)
    if tail != NIL or term.name in _OPERATORS:
        return None
    texts = []
    for arg in args:
        if type(arg) is str:
            texts.append(NIL if arg == NIL else _atom(arg))
        elif type(arg) is int:
            texts.append(str(arg))
        elif type(arg) is Compound and (text := _plain(arg)):
            texts.append(text)
        else:
            return None
    return f"[{', '.join(texts)}]" if is_list else f"{_atom(term.name)}({', '.join(texts)})"


def abbreviate(term: Term, width: int = 100) -> str:
    """The term, cut short for a message."""
    text = ""
    for piece in _pieces(term):
        text += piece
        if len(text) > width:
            return text[:width] + "..."
    return text


@lru_cache(maxsize=1 << 14)
def _atom(name: str) -> str:
    if re.fullmatch(r"[^\W\d_]\w*", name) and not name[0].isupper() and name not in _RESERVED:
        return name
    return "'" + name.replace("\\", "\\\\").replace("'", "\\'") + "'"


def _pieces(term: Term) -> Iterator[str]:
    pending: list[str | _Pending] = [_Pending(term)]
    while pending:
        entry = pending.pop()
        if isinstance(entry, str):
            yield entry
        elif isinstance(entry.term, Compound):
            pending.extend(reversed(_layout(entry.term, entry.priority)))
        elif isinstance(entry.term, str):
            yield NIL if entry.term == NIL else _atom(entry.term)
        elif isinstance(entry.term, Var):
            yield entry.term.name
        else:
            yield f"({entry.term!r})" if entry.term < 0 and entry.priority < _PRODUCT else repr(entry.term)


def _layout(term: Compound, allowed: int) -> list[str | _Pending]:
    name, args = term.name, term.args
    parts: list[str | _Pending]
    if name == CONS and len(args) == 2:
        elements, tail = list_elements(term)
        parts = [] if tail == NIL else ["|", _Pending(tail)]
        return ["[", *_separated(elements), *parts, "]"]
    if name in ("/", "\\") and len(args) == 3:
        modality: list[str | _Pending] = [] if args[1] == "all" else ["{", _Pending(args[1]), "}"]
        priority, parts = _PRODUCT, [_Pending(args[0], _PRODUCT), name, *modality, _Pending(args[2], _PRODUCT - 1)]
    elif name in _INFIX and len(args) == 2:
        priority, left, right = _INFIX[name]
        parts = [_Pending(args[0], left), name if name == "^" else f" {name} ", _Pending(args[1], right)]
    else:
        return [_atom(name), "(", *_separated(args), ")"]
    return parts if priority <= allowed else ["(", *parts, ")"]


def _separated(terms: Sequence[Term]) -> list[str | _Pending]:
    parts: list[str | _Pending] = []
    for term in terms:
        parts += [", ", _Pending(term)]
    return parts[1:]
