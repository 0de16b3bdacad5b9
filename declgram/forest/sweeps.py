"""The passes over a forest that a backend may speed up, and their plain definitions."""

from __future__ import annotations

import math
from collections.abc import Sequence
from decimal import DecimalException
from functools import lru_cache
from typing import NamedTuple, Protocol

from declgram.forest import evaluation
from declgram.forest.forest import Forest
from declgram.forest.semiring import COUNTS, REALS, REALS_FOR_ROOTS, REALS_FOR_SLOPES
from declgram.forest.weight import Weight, Weights
from declgram.limits import Deadline, Limit, LimitMet, Limits

_COST_UNITS_PER_BIT = 2**40


class Cheapest(NamedTuple):
    """For each node, its cheapest derivation; of equally cheap ones, that with the fewest steps."""

    cost: Sequence[float]  # inf if there is none, -inf if a cycle gains weight
    size: Sequence[float]
    step: Sequence[int]
    tied: Sequence[int]  # whether another step does just as well


class Sweeps(Protocol):
    def count(self, forest: Forest) -> int | float: ...

    def inside(self, forest: Forest) -> Weights: ...

    def inside_outside(self, forest: Forest) -> tuple[Weights, Weights]: ...

    def cheapest(self, forest: Forest) -> Cheapest: ...


@lru_cache(maxsize=1 << 16)
def cost_of(weight: float) -> float:
    """A weight's negative logarithm in whole units, so that sums are exact and ties do not hang on rounding.

    Rounding up keeps a cycle of weight one from seeming to gain.
    """
    if not weight:
        return math.inf
    mantissa, exponent = math.frexp(weight)
    return float(math.ceil(-math.log2(mantissa) * _COST_UNITS_PER_BIT) - exponent * _COST_UNITS_PER_BIT)


class PlainSweeps:
    """The reference. Real numbers are 60-digit decimals."""

    def __init__(self, limits: Limits) -> None:
        self._timeout = limits.timeout

    def count(self, forest: Forest) -> int | float:
        return evaluation.inside(forest, COUNTS, Deadline(self._timeout))[forest.root]

    def inside(self, forest: Forest) -> Weights:
        return self._real_values(forest, with_outside=False)[0]

    def inside_outside(self, forest: Forest) -> tuple[Weights, Weights]:
        return self._real_values(forest, with_outside=True)

    def _real_values(self, forest: Forest, with_outside: bool) -> tuple[Weights, Weights]:
        deadline = Deadline(self._timeout)
        try:
            insides = evaluation.inside(forest, REALS, deadline, REALS_FOR_ROOTS)
            outsides = evaluation.outside(forest, REALS, insides, deadline, REALS_FOR_SLOPES) if with_outside else []
            first, second = (
                [part for v in values for part in Weight.from_decimal(v)] for values in (insides, outsides)
            )
        except DecimalException:
            raise LimitMet(Limit.WEIGHT_RANGE) from None
        return Weights(first), Weights(second)

    def cheapest(self, forest: Forest) -> Cheapest:
        """By rounds of Bellman and Ford. What still improves after a round for each node can improve for ever."""
        deadline = Deadline(self._timeout)
        nodes_in_all = forest.root + 1
        best = [(math.inf, 0.0)] * nodes_in_all
        chosen, tied = [0] * nodes_in_all, [0] * nodes_in_all
        for fact, weight in zip(forest.facts, forest.weights, strict=True):
            best[fact] = (cost_of(weight), 0.0)

        def offer(step: int) -> tuple[float, float]:
            return step_cost([best[child] for child in forest.children(step)])

        for nodes, is_cyclic in forest.components():
            rounds, changed = 0, True
            while changed:
                deadline.check()
                rounds, changed = rounds + 1, False
                for node in nodes:
                    offers = [offer(step) for step in forest.steps_of(node)]
                    if offers and min(offers) <= best[node]:
                        changed |= is_cyclic and min(offers) < best[node]
                        endless = rounds > len(nodes) and min(offers) < best[node]
                        best[node] = (-math.inf, 0.0) if endless else min(offers)
                        chosen[node] = forest.steps_of(node)[offers.index(min(offers))]
                        tied[node] = offers.count(min(offers)) > 1
        return Cheapest([cost for cost, _ in best], [size for _, size in best], chosen, tied)


def step_cost(children: Sequence[tuple[float, float]]) -> tuple[float, float]:
    """The cost and size of a derivation, from those of its children."""
    cost, size = 0.0, 1.0
    for child_cost, child_size in children:
        cost += child_cost
        size += child_size
    if math.isfinite(cost):
        return cost, size
    return (-math.inf if cost < 0 else math.inf), 0.0
