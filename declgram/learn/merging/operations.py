"""Merge and chunk, and their combinations. Each rewrites the corpus's derivations along with the grammar, by moving
counts from production to production, so every sentence stays derivable and nothing is ever parsed."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, replace

from declgram.learn.merging.grammar import START, Edits, Grammar, is_lexical


@dataclass(frozen=True)
class Merge:
    """Two nonterminals become one."""

    kept: str
    dropped: str

    def edits(self, grammar: Grammar) -> Edits:
        edits: Edits = defaultdict(int)
        for production in grammar.holding(self.dropped):
            edits[production] -= grammar.counts[production]
            edits[production.replace(self.dropped, self.kept)] += grammar.counts[production]
        edits.pop(self.kept * 2, None)
        return edits


@dataclass(frozen=True)
class Chunk:
    """`parent` stands for a sequence everywhere. If it is not a new nonterminal, this is a chunk and then a merge."""

    parent: str
    sequence: str

    def edits(self, grammar: Grammar) -> Edits:
        edits: Edits = defaultdict(int)
        for production in grammar.holding(self.sequence):
            count, right = grammar.counts[production], production[1:]
            while found := right.count(self.sequence):
                edits[self.parent + self.sequence] += found * count
                right = right.replace(self.sequence, self.parent)
            edits[production] -= count
            edits[production[0] + right] += count
        edits.pop(self.parent * 2, None)
        return edits


@dataclass(frozen=True)
class Frame:
    """In the productions that begin with `before` and end with `after`, what lies between is chunked, and the chunks
    are merged with `parent`. If `known`, only what `parent` already makes is chunked."""

    parent: str
    before: str  # includes the left side
    after: str
    known: bool

    def edits(self, grammar: Grammar) -> Edits:
        edits: Edits = defaultdict(int)
        for production in grammar.holding(self.before):
            count = grammar.counts[production]
            while inner := self._inner(production, grammar):
                edits[production] -= count
                edits[self.before + self.parent + self.after] += count
                edits[inner] += count
                production = inner
        return edits

    def _inner(self, production: str, grammar: Grammar) -> str | None:
        if not (production.startswith(self.before) and production.endswith(self.after)) or is_lexical(production):
            return None
        between = production[len(self.before) : len(production) - len(self.after)]
        if between in ("", self.parent) or (self.known and self.parent + between not in grammar.counts):
            return None
        return self.parent + between


@dataclass(frozen=True)
class Unchunk:
    """A nonterminal that has one production, or is written once, gives way to its right sides."""

    parent: str

    def edits(self, grammar: Grammar) -> Edits:
        own = grammar.productions_of(self.parent)
        edits: Edits = defaultdict(int)
        for production in grammar.holding(self.parent):
            edits[production] -= grammar.counts[production]
            if production[0] != self.parent:
                for each in own:
                    count = grammar.counts[production if len(own) == 1 else each]
                    edits[production.replace(self.parent, each[1:])] += count
        return {production: change for production, change in edits.items() if production != production[0] * 2}


Operation = Merge | Chunk | Frame | Unchunk


def can_unchunk(parent: str, grammar: Grammar) -> bool:
    own = grammar.productions_of(parent)
    is_simple = len(own) == 1 or grammar.mentions[parent] == 1
    return is_simple and parent != START and not any(is_lexical(each) or parent in each[1:] for each in own)


def renewal(operation: Operation, grammar: Grammar, once_fresh: str) -> Operation | None:
    """An operation that was proposed some steps ago, as it applies now, if it still does."""
    if isinstance(operation, Merge):
        return operation if operation.kept in grammar and operation.dropped in grammar else None
    if operation.parent == once_fresh:
        return replace(operation, parent=grammar.fresh)
    if operation.parent not in grammar or (
        isinstance(operation, Unchunk) and not can_unchunk(operation.parent, grammar)
    ):
        return None
    return operation
