"""Reads the ground facts that stand alone on a line. Saved models are little else, and this is far quicker than Lark.

A line that is in any way unusual is left to the parser proper, which also explains every mistake.
"""

from __future__ import annotations

import re

from declgram.errors import Place, Source
from declgram.language.syntax import ClauseSyntax, Phrase
from declgram.terms import NIL, Compound, Float, Term, make_list

_QUOTED = r"'(?:[^'\\\n]|\\.|'')*'"
_NUMBER = r"[0-9]{1,18}(?:\.[0-9]{1,30})?(?:e[-+]?[0-2]?[0-9]{1,2})?"  # none of these is out of range
_LINE = re.compile(rf" *([a-z].*\))(?: (@) ({_NUMBER}))?\.")
_PIECE = re.compile(rf"(?:\w+|{_QUOTED})(?:\(|(?<=[0-9])[.e][-+e0-9]*)?|, ?|.")
_SIGNIFICANT = re.compile(rf"{_QUOTED}|=\.\.|#.*|\S")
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


def _compound(text: str, simple: _SimpleTerms) -> Compound | None:
    around: list[tuple[str | None, list[Term]]] = []  # what is open: its name, or None for a list, and its siblings
    terms: list[Term] = []
    expects_term = True
    for piece in _PIECE.findall(text):
        if not expects_term:
            if not around:
                return None
            if piece[0] == ",":
                expects_term = True
                continue
            name, siblings = around.pop()
            if piece != ("]" if name is None else ")"):
                return None
            siblings.append(make_list(terms) if name is None else Compound(name, terms))
            terms = siblings
        elif (term := simple[piece]) is not None:
            terms.append(term)
            expects_term = False
        elif piece == "]" and around and around[-1][0] is None and not terms:
            terms = around.pop()[1]
            terms.append(NIL)
            expects_term = False
        else:
            functor = simple[piece[:-1]] if piece[-1] == "(" else None
            if not isinstance(functor, str) and piece != "[":
                return None
            around.append((functor if isinstance(functor, str) else None, terms))
            terms = []
    return terms[0] if not around and isinstance(terms[0], Compound) else None
