"""What a cell of the chart and an entry of the lexicon both hold: categories, each with a confidence (section 2.2)."""

from __future__ import annotations

from functools import cached_property
from operator import itemgetter
from typing import TypeAlias

from declgram.learn.missing_link.categories import Category
from declgram.learn.missing_link.store import Store

Confidences: TypeAlias = dict[Category, float]


def noisy_or(p: float, q: float) -> float:
    """Evidence is taken to be independent."""
    return p + q * (1 - p)


def add(values: Confidences, category: Category, confidence: float) -> None:
    values[category] = noisy_or(values[category], confidence) if category in values else confidence


class Cell:
    """The `beam` most confident categories, in that order; ties go to the one found first. It is never changed."""

    def __init__(self, values: Confidences, beam: int) -> None:
        self.values = dict(sorted(values.items(), key=itemgetter(1), reverse=True)[:beam])
        self._variables = {variable for _, variables in self.values for variable in variables}

    def resolved(self, store: Store) -> Cell:
        if store.values.keys().isdisjoint(self._variables):
            return self
        return Cell(resolve_all(self.values, store), len(self.values))

    @cached_property
    def by_shape(self) -> dict[int, list[tuple[int, Category, float]]]:
        """Each category with its rank and confidence."""
        found: dict[int, list[tuple[int, Category, float]]] = {}
        for rank, (category, confidence) in enumerate(self.values.items()):
            found.setdefault(category[0], []).append((rank, category, confidence))
        return found

    @cached_property
    def shapes(self) -> set[int]:
        return set(self.by_shape)


def resolve_all(values: Confidences, store: Store) -> Confidences:
    """Categories that bindings have made the same become one."""
    resolved: Confidences = {}
    for category, confidence in values.items():
        if now := store.resolve(category):
            add(resolved, now, confidence)
    return resolved
