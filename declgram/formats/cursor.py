"""A reading position in a grammar file, and the small things that several notations share."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator

from declgram.errors import DeclgramError, Place, Source
from declgram.formats.weights import weight_of
from declgram.language.syntax import Name
from declgram.terms import Compound, Term, subterms

EPSILON = "[\u03b5\u03f5]"

_QUOTED = r"""'(?:[^'\\\n]|\\.)*'|"(?:[^"\\\n]|\\.)*\""""


class Cursor:
    """Always stands at a token: what matches `blank` is passed over."""

    def __init__(self, source: Source, blank: str) -> None:
        self._source = source
        self._blank = re.compile(blank)
        self._move_to(0)

    @property
    def place(self) -> Place:
        return Place(self._source, self._offset)

    def at(self, pattern: str) -> re.Match[str] | None:
        return re.compile(pattern).match(self._source.text, self._offset)

    def take(self, pattern: str) -> Name | None:
        if not (found := self.at(pattern)):
            return None
        token = Name(found[0], self.place)
        self._move_to(found.end())
        return token

    def expect(self, pattern: str, what: str, advice: str) -> Name:
        if token := self.take(pattern):
            return token
        found = self.at(r"\w+|\S")
        raise DeclgramError(f"expected {what}" + (f", not {found[0]}" if found else ""), self.place, advice)

    def quoted_words(self) -> list[Term] | None:
        """A quotation as terminals. It is split at white space, as sentences are, so it may hold none or several."""
        if token := self.take(_QUOTED):
            return [terminal(word) for word in unquoted(token.text).split()]
        if self.at("['\"]"):
            advice = 'Close it on the same line. Put a word that begins with a quote in the other kind: "\'s".'
            raise DeclgramError("this quote is never closed", self.place, advice)
        if self.at("[\u2018\u2019\u201c\u201d]"):
            raise DeclgramError("this is a curly quote", self.place, "Quote words with straight quotes: 'like this'.")
        return None

    def bracketed_weight(self) -> float | None:
        if token := self.take(r"\[[^\]\n]*\]"):
            return weight_of(Name(token.text[1:-1], token.place))
        if self.at(r"\["):
            raise DeclgramError("this [ is never closed", self.place, "A weight reads [0.25].")
        return None

    def rule_sets(self) -> list[Name]:
        """The names after `%rules`, to the end of the line."""
        advice = "Comments begin with #."
        line = self.expect(r"%[^\S\n]*rules[^\S\n]+[^\s#][^\n#]*", "`%start SYMBOL` or `%rules NAME`", advice)
        names = re.finditer(r"\S+", line.text.replace("%", " ", 1))
        return [Name(name[0], Place(self._source, line.place.offset + name.start())) for name in names][1:]

    def _move_to(self, offset: int) -> None:
        blank = self._blank.match(self._source.text, offset)
        self._offset = blank.end() if blank else offset


def unquoted(quotation: str) -> str:
    """Inside quotes, a backslash escapes only the quote and itself."""
    quote, text = quotation[0], quotation[1:-1]
    return re.sub(rf"\\([\\{quote}])", r"\1", text) if "\\" in text else text


def terminal(word: str) -> Term:
    return Compound("terminal", (word,))


def terminals_in(facts: Iterable[Term], predicate: str) -> Iterator[str]:
    """The words that stand as `terminal(Word)` anywhere in the facts of this name."""
    for fact in facts:
        if isinstance(fact, Compound) and fact.name == predicate:
            for term in subterms(fact):
                if isinstance(term, Compound) and term.name == "terminal":
                    yield from (word for word in term.args if isinstance(word, str))
