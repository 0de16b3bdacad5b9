"""The hypergraph that deduction leaves, in flat arrays that Python and C both read."""

from __future__ import annotations

import math
from array import array
from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeAlias, TypeVar

from declgram.engine.forest.weight import Weight
from declgram.engine.terms import Term

Part = TypeVar("Part")
Visit: TypeAlias = tuple[int, int | None, int]  # a node, its step unless it is a fact, and the number of its children

NO_CHILD = 0  # node 0 pads the steps that have fewer children than the widest
ROOT_RULE = 0xFFFFFFFF


@dataclass(frozen=True)
class Forest:
    """Nodes are facts and items, numbered so that children come first, except within a cycle.

    A fact is a node without steps. The last node is the root, with one step for each goal item.
    """

    width: int  # a step is 1 + width numbers: its rule, and its children
    steps: array[int]
    first_step: array[int]  # node n has the steps from first_step[n] up to first_step[n + 1]
    cycles: array[int]  # for each strongly connected component that has a cycle: its first node, and its last + 1
    facts: array[int]  # in ascending order
    weights: array[float]  # of the facts, in the same order
    rule_names: Sequence[str]
    term: Callable[[int], Term]

    @property
    def root(self) -> int:
        return len(self.first_step) - 2

    def steps_of(self, node: int) -> range:
        return range(self.first_step[node], self.first_step[node + 1])

    def rule(self, step: int) -> int:
        return self.steps[step * (self.width + 1)]

    def children(self, step: int) -> list[int]:
        start = step * (self.width + 1) + 1
        return [child for child in self.steps[start : start + self.width] if child != NO_CHILD]

    def nodes_of(self, terms: Iterable[Term]) -> list[int]:
        numbers = {self.term(node): node for node in range(1, self.root)}
        return [numbers[term] for term in terms]

    def weight_of(self, top: Part, expand: Callable[[Part], tuple[int, Sequence[Part]]]) -> Weight:
        """The weight of one derivation. `expand` gives each part's node and the parts below it, which may be shared."""
        first_step = self.first_step
        products: dict[Part, tuple[float, int]] = {}  # a mantissa and an exponent
        pending: list[tuple[Part, Sequence[Part] | None]] = [(top, None)]
        while pending:
            part, below = pending.pop()
            if below is not None:
                mantissa, exponent = 1.0, 0
                for each in below:
                    factor, shift = products[each]
                    mantissa, rest = math.frexp(mantissa * factor)
                    exponent += shift + rest
                products[part] = mantissa, exponent
            elif part not in products:
                node, below = expand(part)
                if first_step[node] == first_step[node + 1]:
                    products[part] = math.frexp(self.weights[bisect_left(self.facts, node)])
                else:
                    pending.append((part, below))
                    for each in below:
                        pending.append((each, None))
        return _weight(*products[top])

    def weight_along(self, visits: Iterable[Visit]) -> Weight:
        """As `weight_of`, and equal to it in every bit, for a derivation whose nodes are listed bottom-up."""
        facts, weights = self.facts, self.weights
        products: list[float] = []
        exponent = 0  # the powers of two that have been taken out, which changes no rounding
        for node, step, width in visits:
            if step is None:
                product, shift = math.frexp(weights[bisect_left(facts, node)])
            elif width == 1:
                continue
            else:
                first = len(products) - width
                product, shift = math.frexp(math.prod(products[first:]))
                del products[first:]
            products.append(product)
            exponent += shift
        return _weight(products[0], exponent)

    def components(self) -> Iterator[tuple[range, bool]]:
        """The strongly connected components, children first, each with whether it has a cycle."""
        ends = dict(zip(self.cycles[::2], self.cycles[1::2], strict=True))
        node = 1
        while node <= self.root:
            end = ends.get(node, node + 1)
            yield range(node, end), node in ends
            node = end


def _weight(mantissa: float, exponent: int) -> Weight:
    mantissa, rest = math.frexp(mantissa)
    return Weight(mantissa, exponent + rest) if mantissa else Weight(0.0)
