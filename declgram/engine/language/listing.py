"""Gathers listed facts into a set of distinct facts with weights."""

from __future__ import annotations

import math
from collections.abc import Container, Iterable
from functools import cached_property

from declgram.engine.language.syntax import CanonicalFact, Fact
from declgram.engine.terms import Predicate, Term, abbreviate, predicate_of
from declgram.engine.terms.unification import canonical
from declgram.errors import DeclgramError, Place, warn_each


class Listing:
    """Distinct facts in the order first listed. Those of weight zero are kept: an open parameter must know them."""

    def __init__(self, facts: Iterable[Fact] = ()) -> None:
        self.written: dict[Term, Fact] = {}
        repeats: list[tuple[str, Place | None]] = []
        for fact in facts:
            term, known = fact.term if type(fact) is CanonicalFact else canonical(fact.term), len(self.written)
            first = self.written.setdefault(term, fact)
            if len(self.written) == known:
                self.written[term] = first._replace(weight=add_weights(first, fact))
                also = f" (first at {first.place})" if first.place and len(repeats) < 10 else ""
                repeats.append((f"{abbreviate(fact.term)} is a duplicate{also}", fact.place))
        warn_each(repeats, "A repeated fact counts once, and its written weights add.")
        self.by_predicate: dict[Predicate, dict[Term, float]] = {}
        for term, fact in self.written.items():
            self.by_predicate.setdefault(predicate_of(term), {})[term] = 1.0 if fact.weight is None else fact.weight

    @cached_property
    def weighted(self) -> bool:
        return any(fact.weight is not None for fact in self.written.values())

    def only(self, predicates: Container[Predicate]) -> Listing:
        kept = Listing()
        kept.by_predicate = {each: facts for each, facts in self.by_predicate.items() if each in predicates}
        kept.written = {term: self.written[term] for facts in kept.by_predicate.values() for term in facts}
        return kept

    def weights(self) -> dict[Term, float]:
        return {term: weight for facts in self.by_predicate.values() for term, weight in facts.items()}

    def present(self, predicate: Predicate) -> list[Term]:
        return [term for term, weight in self.by_predicate.get(predicate, {}).items() if weight]


def add_weights(first: Fact, second: Fact) -> float | None:
    """The weight of a fact that is listed twice."""
    if first.weight is None or second.weight is None:
        return second.weight if first.weight is None else first.weight
    if math.isinf(first.weight + second.weight):
        raise DeclgramError(
            f"the weights of {abbreviate(first.term)} add up to infinity", second.place, "Scale them down."
        )
    return first.weight + second.weight
