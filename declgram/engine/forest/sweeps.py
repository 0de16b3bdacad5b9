"""The passes over a forest that a backend may speed up, and their plain definitions."""

from __future__ import annotations

import math
from array import array
from collections import defaultdict
from dataclasses import replace
from decimal import DecimalException
from typing import Protocol

from declgram.engine.forest import evaluation
from declgram.engine.forest.costs import Cheapest, cost_of, step_cost
from declgram.engine.forest.forest import Forest
from declgram.engine.forest.kbest import Ranking
from declgram.engine.forest.semiring import COUNTS, REALS, REALS_FOR_ROOTS, REALS_FOR_SLOPES
from declgram.engine.forest.weight import Weight, Weights
from declgram.limits import Deadline, Limit, LimitMet, Limits

_TILT_UNIT = 2**-44


class Sweeps(Protocol):
    def count(self, forest: Forest) -> int | float: ...

    def inside(self, forest: Forest) -> Weights: ...

    def inside_outside(self, forest: Forest) -> tuple[Weights, Weights]: ...

    def cheapest(self, forest: Forest) -> Cheapest: ...

    def expected_counts(self, forest: Forest, nodes: array[int]) -> tuple[Weight, array[float]]:
        """The total weight, and how often a derivation uses each of these nodes: never, if that is 0 or infinite."""

    def best_counts(self, forest: Forest, k: int, tilts: array[int]) -> tuple[Weight, array[float]]:
        """The same for the facts, over the `k` heaviest derivations. A fact's tilt counts against it in a tie."""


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

    def expected_counts(self, forest: Forest, nodes: array[int]) -> tuple[Weight, array[float]]:
        insides, outsides = self.inside_outside(forest)
        total = insides[forest.root]
        if not 0 < total.mantissa < math.inf:
            return total, array("d", [0]) * len(nodes)
        return total, array("d", (float(insides[node].times(outsides[node]).over(total)) for node in nodes))

    def best_counts(self, forest: Forest, k: int, tilts: array[int]) -> tuple[Weight, array[float]]:
        tilted = (weight * (1 - tilt * _TILT_UNIT) for weight, tilt in zip(forest.weights, tilts, strict=True))
        cheapest = self.cheapest(replace(forest, weights=array("d", tilted)))
        if math.isinf(cost := cheapest.cost[forest.root]):
            return Weight(0.0 if cost > 0 else math.inf), array("d", [0]) * len(tilts)
        ranking, total, deadline = Ranking(forest, cheapest), Weight(0.0), Deadline(self._timeout)
        used: dict[int, Weight] = defaultdict(lambda: Weight(0.0))
        for rank in range(k):
            if not ranking.choice(forest.root, rank):
                break
            deadline.check()
            weight = ranking.weight((forest.root, rank))
            total = total.plus(weight)
            for node, _, _ in ranking.bottom_up((forest.root, rank)):
                used[node] = used[node].plus(weight)
        return total, array("d", (float(used[fact].over(total)) for fact in forest.facts))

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
