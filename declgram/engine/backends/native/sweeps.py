"""The forest sweeps, in C."""

from __future__ import annotations

import ctypes
import math
import sys
from array import array
from collections.abc import Callable
from typing import Any

from declgram.engine.backends.native.bridge import DONE, NONE, ForestView, Settings, address
from declgram.engine.forest.costs import Cheapest, cost_of
from declgram.engine.forest.forest import Forest
from declgram.engine.forest.weight import Weight, Weights
from declgram.limits import Limit, LimitMet


def _per_node(forest: Forest, typecode: str, each: int = 1) -> array[Any]:
    return array(typecode, [0]) * (each * (forest.root + 1))


class NativeSweeps:
    def __init__(self, library: ctypes.PyDLL, settings: Settings) -> None:
        self._library = library
        self._settings = settings

    def count(self, forest: Forest) -> int | float:
        """No fact may weigh zero. Then every node has a derivation, and any cycle gives infinitely many."""
        if forest.cycles:
            return math.inf
        digits, length = array("I"), array("I", [256])
        while length[0] > len(digits):
            digits = array("I", [0]) * length[0]
            self._run(self._library.dg_count, forest, forest.weights, digits, length)
        if sys.byteorder == "big":
            digits.byteswap()
        return int.from_bytes(digits[: length[0]], "little")

    def inside(self, forest: Forest) -> Weights:
        insides = _per_node(forest, "d", 2)
        self._run(self._library.dg_inside, forest, forest.weights, insides, None)
        return Weights(insides)

    def inside_outside(self, forest: Forest) -> tuple[Weights, Weights]:
        insides, outsides = _per_node(forest, "d", 2), _per_node(forest, "d", 2)
        self._run(self._library.dg_inside, forest, forest.weights, insides, outsides)
        return Weights(insides), Weights(outsides)

    def expected_counts(self, forest: Forest, nodes: array[int]) -> tuple[Weight, array[float]]:
        total, counts = array("d", [0, 0]), array("d", [0]) * len(nodes)
        self._run(
            self._library.dg_expected_counts, forest, forest.weights, nodes, array("I", [len(nodes)]), total, counts
        )
        return Weight(*total), counts

    def best_counts(self, forest: Forest, k: int, tilts: array[int]) -> tuple[Weight, array[float]]:
        total, counts = array("d", [0, 0]), array("d", [0]) * len(forest.facts)
        self._run(
            self._library.dg_best_counts, forest, forest.weights, array("I", [min(k, NONE)]), tilts, total, counts
        )
        return Weight(*total), counts

    def cheapest(self, forest: Forest) -> Cheapest:
        prices, steps, tied = _per_node(forest, "d", 2), _per_node(forest, "I"), _per_node(forest, "B")
        self._run(self._library.dg_cheapest, forest, array("d", map(cost_of, forest.weights)), prices, steps, tied)
        return Cheapest(prices[::2], prices[1::2], steps, tied)

    def _run(
        self, sweep: Callable[..., int], forest: Forest, values: array[float], *results: array[Any] | None
    ) -> None:
        arrays: tuple[array[Any], ...] = (forest.steps, forest.first_step, forest.cycles, forest.facts, values)
        view = ForestView(*map(address, arrays), forest.width, forest.root + 1, len(forest.cycles) // 2, len(values))
        addresses = (None if result is None else address(result) for result in results)
        status = sweep(ctypes.byref(self._settings), ctypes.byref(view), *addresses)
        if status != DONE:
            raise LimitMet(Limit(status))
