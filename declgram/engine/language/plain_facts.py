"""Reads the ground facts that stand alone on a line. Saved models are little else, and this is far quicker than Lark.

A line that is in any way unusual is left to the parser proper, which also explains every mistake.
"""

from __future__ import annotations

import re

from declgram.engine.language.syntax import ClauseSyntax, Phrase
from declgram.engine.terms import Compound, Float, Term, make_list
from declgram.errors import Place, Source

_QUOTED = r"'(?:[^'\\\n]|\\.|'')*'"
_NUMBER = r"[0-9]{1,18}(?:\.[0-9]{1,30})?(?:e[-+]?[0-2]?[0-9]{1,2})?"  # none of these is out of range
_LINE = re.compile(rf" *([a-z].*\))(?: (@) ({_NUMBER}))?\.")
_PIECE = re.compile(rf"(?:\w+|{_QUOTED})(?:\(|(?<=[0-9])[.e][-+e0-9]*)?|, ?|.")
_SIGNIFICANT = re.compile(rf"{_QUOTED}|=\.\.|#.*|\S")
_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_KEYWORDS = frozenset({"not", "is", "mod", "where", "given", "default"})


def take_plain_facts(source: Source) -> tuple[list[ClauseSyntax], str]:
    """The facts, and the text with blanks in their place."""
    facts, rest, simple = [], [], _SimpleTerms()
    offset, between_statements = 0, True
    for line in source.text.split("\n"):
        match = _LINE.fullmatch(line) if between_statements else None
        if match and (term := _compound(match[1], simple)):
            weight, weight_at = (float(match[3]), offset + match.start(2)) if match[2] else (None, None)
            head = Phrase(term, Place(source, offset + match.start(1)))
            facts.append(ClauseSyntax(head, None, weight, weight_at, offset + len(line) - 1))
            rest.append(" " * len(line))
        else:
            if signs := [sign for sign in _SIGNIFICANT.findall(line) if sign[0] != "#"]:
                between_statements = signs[-1] == "."
            rest.append(line)
        offset += len(line) + 1
    return facts, "\n".join(rest)


def unquote(text: str) -> str:
    if not text.startswith("'"):
        return text
    return re.sub(r"\\([\\'])|'(')", lambda match: match[1] or match[2], text[1:-1])


class _SimpleTerms(dict[str, Term | None]):
    """The atom or number that a piece of text spells, if any."""

    def __missing__(self, text: str) -> Term | None:
        term: Term | None = None
        if re.fullmatch(_NUMBER, text):
            term = int(text) if text.isdigit() else Float(text)
        elif re.fullmatch(_QUOTED, text):
            term = unquote(text)
        elif re.fullmatch(r"[^\W\d_]\w*", text) and not text[0].isupper() and text not in _KEYWORDS:
            term = text
        self[text] = term
        return term


class _Bracket:
    """One that is open: `(` with or without a name before it, `[` or `{`."""

    __slots__ = ("closer", "modality", "name", "slash", "terms")

    def __init__(self, closer: str, name: str | None = None) -> None:
        self.closer = closer
        self.name = name
        self.terms: list[Term] = []
        self.slash: str | None = None  # after the last term, waiting for its right side
        self.modality: Term | None = None

    def add(self, term: Term) -> None:
        if self.slash:
            term = Compound(self.slash, (self.terms.pop(), "all" if self.modality is None else self.modality, term))
            self.slash = self.modality = None
        self.terms.append(term)

    def closed(self) -> Term | None:
        if self.name is not None:
            return Compound(self.name, self.terms)
        if self.closer == "]":
            return make_list(self.terms)
        return self.terms[0] if len(self.terms) == 1 else None


def _compound(text: str, simple: _SimpleTerms) -> Compound | None:
    around: list[_Bracket] = []
    inner, expects_term = _Bracket(""), True
    for piece in _PIECE.findall(text):
        if piece == inner.closer and (not expects_term or (piece == "]" and not inner.terms)):
            if (term := inner.closed()) is None:
                return None
            inner, expects_term = around.pop(), piece == "}"
            if expects_term:
                inner.modality = term
            else:
                inner.add(term)
        elif not expects_term:
            if not around or piece[0] not in ",/\\":
                return None
            inner.slash, expects_term = None if piece[0] == "," else piece, True
        elif (term := simple[piece]) is not None:
            inner.add(term)
            expects_term = False
        elif opened := _opened(piece, inner, simple):
            around.append(inner)
            inner = opened
        else:
            return None
    return inner.terms[0] if not around and isinstance(inner.terms[0], Compound) else None


def _opened(piece: str, inner: _Bracket, simple: _SimpleTerms) -> _Bracket | None:
    if piece in _CLOSERS:
        return _Bracket(_CLOSERS[piece]) if piece != "{" or (inner.slash and inner.modality is None) else None
    functor = simple[piece[:-1]] if piece[-1] == "(" else None
    return _Bracket(")", functor) if isinstance(functor, str) else None
