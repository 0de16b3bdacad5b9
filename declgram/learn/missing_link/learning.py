"""The learn values of a chart, from the top down (section 2.4). The formalism makes every step."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import islice
from operator import itemgetter
from typing import TypeAlias

from declgram.learn.missing_link.categories import Category
from declgram.learn.missing_link.cells import Cell, Confidences, add, resolve_all
from declgram.learn.missing_link.formalism import UNKNOWN, Formalism
from declgram.learn.missing_link.parsing import Parse, Span, Split, splits_of_width
from declgram.learn.missing_link.steps import Step
from declgram.learn.missing_link.store import Store

_NULL: Category = (UNKNOWN, ())

# One call of DECOMPOSE: the base probability, the root, and its left and right parts.
_Attempt: TypeAlias = tuple[float, Category, Category, Category]
# What such a call offers to a cell: a confidence, the steps, which of their two parts, the given variables, and the
# first new one. Most offers fall outside the beam, so their categories are not made until they are taken.
_Offer: TypeAlias = tuple[float, Sequence[Step], int, tuple[int, ...], int]


def catalan(n: int) -> int:
    return math.comb(2 * n, n) // (n + 1)


class Learning:
    """`cells` has the learn values."""

    def __init__(self, parse: Parse, roots: Iterable[Category], formalism: Formalism, store: Store, beam: int) -> None:
        self.cells: dict[Span, Cell] = {}
        self._parse = parse
        self._formalism = formalism
        self._store = store
        self._beam = beam
        self._offers: defaultdict[Span, list[_Offer]] = defaultdict(list)
        self._passed_down: defaultdict[Span, Confidences] = defaultdict(dict)
        self._passed_down[0, parse.length] = dict.fromkeys(roots, 1.0)
        for width in range(parse.length, 0, -1):
            self.cells |= {(i, i + width): self._cell((i, i + width)) for i in range(parse.length - width + 1)}
            parse.resolve()
            splits = [split for split in splits_of_width(width, parse.length) if not self._confirm(split)]
            splits = self._decompose({split: self._with_one_known(split) for split in splits})
            self._decompose({split: self._with_neither_known(split) for split in splits})

    def _cell(self, span: Span) -> Cell:
        values, renamed = self._passed_down.pop(span, {}), self._formalism.shapes.renamed
        offers = sorted(self._offers.pop(span, ()), key=itemgetter(0), reverse=True)
        each_step = ((offer, step) for offer in offers for step in offer[1])
        for (confidence, _, side, given, first_new), step in islice(each_step, self._beam):
            names = given + tuple(range(first_new, first_new + step.fresh))
            add(values, renamed(step.results[side], names), confidence)
        return Cell(resolve_all(values, self._store), self._beam)

    def _confirm(self, split: Split) -> bool:
        """Parse values that compose to a learn value are passed down as they are."""
        i, j, k = split
        wanted, resolve = self.cells[i, k].values, self._store.resolve
        made = self._parse.sources.get(split, {})
        sources = [source for root, each in made.items() if resolve(root) in wanted for source in each]
        self._pass_down((i, j), {left: p for left, p, _, _ in sources})
        self._pass_down((j, k), {right: q for _, _, right, q in sources})
        return bool(sources)

    def _pass_down(self, span: Span, parts: Confidences) -> None:
        for category, confidence in parts.items():
            add(self._passed_down[span], category, confidence)

    def _with_one_known(self, split: Split) -> list[_Attempt]:
        """The `beam` most confident pairs of a learn value and a parse value, if just one part has any."""
        i, j, k = split
        lefts, rights = self._parse.cells[i, j].values, self._parse.cells[j, k].values
        if bool(lefts) == bool(rights):
            return []
        known = list((lefts or rights).items())
        attempts = [
            (p * q, root, part, _NULL) if lefts else (p * q, root, _NULL, part)
            for rank, (root, p) in enumerate(self.cells[i, k].values.items(), 1)
            for part, q in known[: self._beam // rank]  # any other pair has `beam` pairs above it
        ]
        return sorted(attempts, key=itemgetter(0), reverse=True)[: self._beam]

    def _with_neither_known(self, split: Split) -> list[_Attempt]:
        return [(p, root, _NULL, _NULL) for root, p in self.cells[split[::2]].values.items()]

    def _decompose(self, attempts: dict[Split, list[_Attempt]]) -> list[Split]:
        """Returns the splits at which nothing was learned."""
        self._formalism.ask_decompose(
            {(root[0], left[0], right[0]) for each in attempts.values() for _, root, left, right in each}
        )
        return [split for split, each in attempts.items() if not self._decompose_at(split, each)]

    def _decompose_at(self, split: Split, attempts: Sequence[_Attempt]) -> bool:
        """Make the attempts in turn, until they have given `beam` results."""
        i, j, k = split
        store, shapes, table = self._store, self._formalism.shapes, self._formalism.decompositions
        trees, left_offers, right_offers = catalan(k - i - 1), self._offers[i, j], self._offers[j, k]
        used: dict[Category, None] = {}
        room = self._beam
        for base, root, left, right in attempts:
            if room <= 0:
                break
            given = root[1] + left[1] + right[1]
            steps, fresh, binds = table[root[0], left[0], right[0]]
            if binds:
                steps = [step for step in steps if store.commit(step.bindings_of(given, shapes))]
            if not steps:
                continue
            room -= len(steps)
            confidence, first_new = base / (trees * len(steps)), store.reserve(fresh)
            if left is _NULL:
                left_offers.append((confidence, steps, 0, given, first_new))
            if right is _NULL:
                right_offers.append((confidence, steps, 1, given, first_new))
            used[right if left is _NULL else left] = None
        for span in ((i, j), (j, k)):
            known = self._parse.cells[span].values
            self._pass_down(span, {part: known[part] for part in used if part in known})
        return bool(used)
