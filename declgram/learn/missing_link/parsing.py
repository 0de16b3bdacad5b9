"""The parse values of a chart, from the bottom up (section 2.3). The formalism makes every step."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import reduce
from typing import TypeAlias

from declgram.learn.missing_link.categories import Category
from declgram.learn.missing_link.cells import Cell, Confidences, add, noisy_or
from declgram.learn.missing_link.formalism import Formalism
from declgram.learn.missing_link.steps import Step
from declgram.learn.missing_link.store import Store

Span: TypeAlias = tuple[int, int]
Split: TypeAlias = tuple[int, int, int]
Sources: TypeAlias = dict[Category, list[tuple[Category, float, Category, float]]]


def splits_of_width(width: int, length: int) -> list[Split]:
    """Cells from left to right, and within a cell its splits from left to right."""
    return [(i, j, i + width) for i in range(length - width + 1) for j in range(i + 1, i + width)]


class Parse:
    """`cells` has the parse values. `sources` says for each split what was made there, and from which two parts."""

    def __init__(self, entries: Sequence[Cell], formalism: Formalism, store: Store, beam: int) -> None:
        self.length = len(entries)
        self.cells: dict[Span, Cell] = {(i, i + 1): cell for i, cell in enumerate(entries)}
        self.sources: dict[Split, Sources] = {}
        self._formalism = formalism
        self._store = store
        self._known_partners: dict[tuple[int, Cell], list[tuple[Category, float, Step]]] = {}
        for width in range(2, self.length + 1):
            splits = splits_of_width(width, self.length)
            splits = [(i, j, k) for i, j, k in splits if self.cells[i, j].values and self.cells[j, k].values]
            self._ask(splits)
            bound = len(store.values)
            for i, j, k in splits:
                self._bind(self.cells[i, j], self.cells[j, k])
            if len(store.values) > bound:
                self.resolve()
                self._ask(splits)
            found: dict[Span, Confidences] = {(i, i + width): {} for i in range(self.length - width + 1)}
            for i, j, k in splits:
                self.sources[i, j, k] = self._compose(self.cells[i, j], self.cells[j, k], found[i, k])
            self.cells |= {span: Cell(values, beam) for span, values in found.items()}

    def confidence(self, roots: Iterable[Category]) -> float | None:
        """That the whole sentence has one of these categories, if any was found."""
        values = self.cells[0, self.length].values
        found = [values[root] for root in dict.fromkeys(roots) if root in values]
        return reduce(noisy_or, found) if found else None

    def resolve(self) -> None:
        self.cells = {span: cell.resolved(self._store) for span, cell in self.cells.items()}

    def _ask(self, splits: Sequence[Split]) -> None:
        self._formalism.ask_compose((self.cells[i, j].shapes, self.cells[j, k].shapes) for i, j, k in splits)

    def _bind(self, lefts: Cell, rights: Cell) -> None:
        """Each category on the left tries the most confident one on the right that it can join by binding variables.

        Neither gets a second partner at this split: it would mostly want another value for the same variable.
        """
        waiting = {shape: ranked[::-1] for shape, ranked in rights.by_shape.items()}
        shapes, table = self._formalism.shapes, self._formalism.binding
        for shape, variables in lefts.values:
            if partners := table[shape].keys() & waiting.keys():
                _, (partner, others), _ = min([waiting[each][-1] for each in partners])
                waiting[partner].pop()
                if not waiting[partner]:
                    del waiting[partner]
                for step in table[shape][partner]:
                    self._store.commit(step.bindings_of(variables + others, shapes))

    def _compose(self, lefts: Cell, rights: Cell, found: Confidences) -> Sources:
        """Take every step that holds under the store as it is."""
        sources: Sources = defaultdict(list)
        for left, p in lefts.values.items():
            for right, q, step in self._partners(left[0], rights):
                names = left[1] + right[1]
                if root := self._result(step, names) if names or step.fresh else step.results[0]:
                    add(found, root, p * q)
                    sources[root].append((left, p, right, q))
        return sources

    def _partners(self, shape: int, rights: Cell) -> list[tuple[Category, float, Step]]:
        """What may follow a category of this shape, from the most confident down. Many splits ask the same."""
        if (key := (shape, rights)) not in self._known_partners:
            row = self._formalism.free[shape]
            self._known_partners[key] = [
                (right, q, step) for right, q in rights.values.items() if right[0] in row for step in row[right[0]]
            ]
        return self._known_partners[key]

    def _result(self, step: Step, names: tuple[int, ...]) -> Category | None:
        """None unless the variables that the step equates are the same already."""
        for n, (_, (other,)) in step.bindings:
            if names[n] != names[other]:
                return None
        if step.fresh:
            names += tuple(range(self._store.reserve(step.fresh), self._store.next_variable))
        return self._formalism.shapes.renamed(step.results[0], names)
