"""A grammar that knows how often the corpus uses each production, and so its own description length.

A symbol is one character, and a production is a string: its left side, then its right side. Substitution and search
then run at the speed of `str`. Only dictionaries are iterated, never sets, so that no result depends on hashing.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Mapping
from math import lgamma, log, log2
from typing import NamedTuple

START = "\0"
FIRST_WORD = "\U00080000"  # nonterminals lie below, and words from here up; a word stands alone on a right side

_BITS_PER_PRODUCTION = 2  # is it a word's, and is it its nonterminal's last?

Edits = dict[str, int]  # by how much each production's count changes; at zero, the production is gone


class Bits(NamedTuple):
    grammar: float
    corpus: float

    @property
    def total(self) -> float:
        return self.grammar + self.corpus

    def cost(self, prior_weight: float) -> float:
        return prior_weight * self.grammar + self.corpus

    def __sub__(self, other: Bits) -> Bits:
        return Bits(self.grammar - other.grammar, self.corpus - other.corpus)


def is_lexical(production: str) -> bool:
    return production[1] >= FIRST_WORD


class Grammar:
    def __init__(self, counts: Mapping[str, int], fresh: str = START) -> None:
        self.counts: dict[str, int] = {}
        self._holding: dict[str, dict[str, None]] = {}
        self._sizes: Counter[str] = Counter()  # of each nonterminal: how many productions it has,
        self._uses: Counter[str] = Counter()  # the sum of their counts,
        self.mentions: Counter[str] = Counter()  # and how often it is written in right sides
        self._phrases = self._mentioned = self._nonterminals = 0
        self._next = ord(fresh)
        self.apply(dict(counts))

    @property
    def fresh(self) -> str:
        """A nonterminal that is not in use."""
        return chr(self._next)

    @property
    def length(self) -> int:
        """Symbols in the productions that make phrases."""
        return self._mentioned + self._phrases

    def copy(self) -> Grammar:
        return Grammar(self.counts, self.fresh)

    def __contains__(self, symbol: str) -> bool:
        return bool(self._holding.get(symbol))

    def phrases(self) -> list[str]:
        return [production for production in self.counts if not is_lexical(production)]

    def holding(self, symbols: str) -> list[str]:
        """The productions that hold this sequence of symbols, the left side included."""
        fewest = min((self._holding.get(symbol, ()) for symbol in symbols), key=len)
        return [production for production in fewest if symbols in production]

    def productions_of(self, parent: str) -> list[str]:
        return [production for production in self._holding.get(parent, ()) if production[0] == parent]

    def apply(self, edits: Edits) -> None:
        for production, change in edits.items():
            old = self.counts.get(production, 0)
            self._uses[production[0]] += change
            if old + change:
                self.counts[production] = old + change
            elif old:
                del self.counts[production]
            if step := bool(old + change) - bool(old):
                self._list(production, step)
        self._nonterminals = sum(map(bool, self._sizes.values()))

    def _list(self, production: str, step: int) -> None:
        self._sizes[production[0]] += step
        self._next = max(self._next, ord(production[0]) + 1)
        for symbol in dict.fromkeys(production):
            if step > 0:
                self._holding.setdefault(symbol, {})[production] = None
            else:
                del self._holding[symbol][production]
        if not is_lexical(production):
            self._phrases += step
            self._mentioned += step * (len(production) - 1)
            for symbol in production[1:]:
                self.mentions[symbol] += step

    def bits(self) -> Bits:
        """The description length, computed afresh."""
        words = len(self.counts) - self._phrases
        grammar = _spelling(self._nonterminals, self._mentioned, self._phrases)
        grammar -= sum(lgamma(1 + mentions) for mentions in self.mentions.values())
        corpus = sum(_choosing(size, self._uses[parent]) for parent, size in self._sizes.items())
        corpus -= sum(lgamma(1 + count) for count in self.counts.values())
        return Bits(grammar / log(2) + words * log2(words) + _BITS_PER_PRODUCTION * len(self.counts), corpus / log(2))

    def saving(self, edits: Edits) -> Bits:
        """By how much these edits would shorten the description, from only the terms that they touch."""
        corpus = 0.0
        parents: dict[str, tuple[int, int]] = {}
        come: list[str] = []
        gone: list[str] = []
        for production, change in edits.items():
            old, parent = self.counts.get(production, 0), production[0]
            corpus += lgamma(1 + old + change) - lgamma(1 + old)
            step = bool(old + change) - bool(old)
            size, uses = parents.get(parent) or (self._sizes.get(parent, 0), self._uses.get(parent, 0))
            parents[parent] = size + step, uses + change
            if step and production[1] < FIRST_WORD:
                (come if step > 0 else gone).append(production[1:])
        nonterminals = self._nonterminals
        for parent, (size, uses) in parents.items():
            corpus += _choosing(self._sizes[parent], self._uses[parent]) - _choosing(size, uses)
            nonterminals += bool(size) - bool(self._sizes[parent])
        written, erased, phrases = "".join(come), "".join(gone), len(come) - len(gone)
        grammar = _spelling(self._nonterminals, self._mentioned, self._phrases)
        grammar -= _spelling(nonterminals, self._mentioned + len(written) - len(erased), self._phrases + phrases)
        for symbol in dict.fromkeys(written + erased):
            if change := written.count(symbol) - erased.count(symbol):
                grammar += lgamma(1 + self.mentions[symbol] + change) - lgamma(1 + self.mentions[symbol])
        return Bits(grammar / log(2) - _BITS_PER_PRODUCTION * phrases, corpus / log(2))


def repetition_bits(times: Collection[int]) -> float:
    """Given the distinct sentences in order of first appearance, the bits that say which of them each line is."""
    choices = _choosing(len(times), sum(times)) - sum(lgamma(1 + each) for each in times)
    return (log(sum(times)) + choices - lgamma(1 + len(times))) / log(2)


# Both parts use Laplace's adaptive code: n choices among k things, the i-th chosen c_i times, take
# log (n + k - 1)! - log (k - 1)! - sum log c_i!. These functions give the first two terms.


def _spelling(nonterminals: int, mentions: int, phrases: int) -> float:
    """The right sides are choices among the nonterminals and an end mark, whose own term is taken here too."""
    k = nonterminals + 1
    return lgamma(k + mentions + phrases) - lgamma(k) - lgamma(1 + phrases)


def _choosing(productions: int, uses: int) -> float:
    return lgamma(productions + uses) - lgamma(productions) if productions else 0.0
