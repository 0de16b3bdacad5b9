"""Least solutions of the equations that a cycle in the forest gives, in any semiring.

Newton's method follows Esparza, Kiefer and Luttenberger (2010). It needs no subtraction, because what is left
over after a linear step is just the terms of second and higher order.
"""

from __future__ import annotations

import heapq
from collections.abc import Sequence
from functools import reduce
from typing import Generic, NamedTuple

from declgram.engine.forest.semiring import Semiring, Value
from declgram.errors import LimitError
from declgram.limits import Deadline

_NEWTON_ROUNDS = 1_000
_PLAIN_ROUNDS = 100_000


class Monomial(NamedTuple, Generic[Value]):
    """One step's share of unknown number `head`: a coefficient times some unknowns."""

    head: int
    coefficient: Value
    unknowns: tuple[int, ...]


def newton(
    semiring: Semiring[Value], size: int, monomials: Sequence[Monomial[Value]], deadline: Deadline
) -> list[Value]:
    plus, times, zero = semiring.plus, semiring.times, semiring.zero
    values, residual = [zero] * size, [zero] * size
    for head, coefficient, unknowns in monomials:
        if not unknowns:
            residual[head] = plus(residual[head], coefficient)
    for _ in range(_NEWTON_ROUNDS):
        update = solve_linear(semiring, jacobian(semiring, monomials, values), residual, deadline)
        residual = [zero] * size
        for head, coefficient, unknowns in monomials:
            # The product of (value + update) over the unknowns, by order in the update: 0, 1, and more.
            constant, linear, higher = coefficient, zero, zero
            for unknown in unknowns:
                value, change = values[unknown], update[unknown]
                higher = plus(times(higher, plus(value, change)), times(linear, change))
                linear = plus(times(linear, value), times(constant, change))
                constant = times(constant, value)
            residual[head] = plus(residual[head], higher)
        values = list(map(plus, values, update))
        if all(map(semiring.same, map(plus, values, residual), values)):
            return values
    raise unsettled(_NEWTON_ROUNDS)


def jacobian(
    semiring: Semiring[Value], monomials: Sequence[Monomial[Value]], values: Sequence[Value]
) -> list[dict[int, Value]]:
    rows: list[dict[int, Value]] = [{} for _ in values]
    for head, coefficient, unknowns in monomials:
        for position, unknown in enumerate(unknowns):
            others = (values[other] for index, other in enumerate(unknowns) if index != position)
            slope = reduce(semiring.times, others, coefficient)
            rows[head][unknown] = semiring.plus(rows[head].get(unknown, semiring.zero), slope)
    return rows


def solve_linear(
    semiring: Semiring[Value], rows: list[dict[int, Value]], constants: Sequence[Value], deadline: Deadline
) -> list[Value]:
    """The least x with x = rows x + constants, by sparse elimination. The rows are used up."""
    plus, times, star = semiring.plus, semiring.times, semiring.star
    assert star is not None
    x = list(constants)
    for i, row in enumerate(rows):
        deadline.check()
        earlier = sorted(j for j in row if j < i)
        while earlier:
            j = heapq.heappop(earlier)
            factor = row.pop(j)
            x[i] = plus(x[i], times(factor, x[j]))
            for k, entry in rows[j].items():
                if k < i and k not in row:
                    heapq.heappush(earlier, k)
                row[k] = plus(row.get(k, semiring.zero), times(factor, entry))
        loops = star(row.pop(i, semiring.zero))
        x[i] = times(loops, x[i])
        rows[i] = {k: times(loops, entry) for k, entry in row.items()}
    for i in reversed(range(len(rows))):
        x[i] = reduce(plus, (times(entry, x[k]) for k, entry in rows[i].items()), x[i])
    return x


def plain_rounds(size: int) -> int:
    """How long a semiring without `star` is iterated."""
    return _PLAIN_ROUNDS // size + 2 * size + 1_000


def unsettled(rounds: int) -> LimitError:
    return LimitError(
        f"limit met: the semiring's values on a cycle had not settled after {rounds:,} rounds",
        None,
        "The sum may diverge. Give the semiring a `star`, or a `same` that allows for rounding.",
    )
