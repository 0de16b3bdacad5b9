"""Reads arithmetic on integers as a relation, which a join can use in whichever direction it needs.

`J is I + L` is the constraint `I + L - J = 0`. Once any two of its variables are known, it gives the third, and a
lookup has that as a key. A comparison is a constraint too, and is tested as soon as its variables are known.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Set
from typing import NamedTuple

from declgram.engine.planner.plan import Compare, Compute, Sum
from declgram.engine.terms import Compound, Term, Var

_LARGEST = 2**31  # of a constant or a multiplier, so that a backend can add up a sum in 128 bits


class Constraint(NamedTuple):
    """`value` compares with zero as `name` says."""

    name: str
    value: Sum

    def action(self, integers: Set[Var]) -> Compute | Compare | None:
        """What a join can do with it when these variables are known to hold integers, if anything."""
        unknown = [(times, variable) for times, variable in self.value.multiples if variable not in integers]
        if not unknown:
            return Compare(self.name, self.value)
        (times, variable), *others = unknown
        if others or self.name != "=:=" or abs(times) != 1:
            return None
        rest = tuple((-times * n, other) for n, other in self.value.multiples if other is not variable)
        return Compute(variable, Sum(-times * self.value.constant, rest))


def as_sum(expression: Term, known: Mapping[Var, Sum]) -> Sum | None:
    """None unless the expression is linear, and `known` has a sum for each of its variables."""
    constant, multiples = 0, defaultdict[Var, int](int)
    pending = [(1, expression)]
    while pending:
        times, term = pending.pop()
        match term:
            case int():
                constant += times * term
            case Var() if term in known:
                constant += times * known[term].constant
                for own, variable in known[term].multiples:
                    multiples[variable] += times * own
            case Compound(name="+" | "-" as name, args=(left, right)):
                pending += [(times if name == "+" else -times, right), (times, left)]
            case Compound(name="-", args=(operand,)):
                pending.append((-times, operand))
            case Compound(name="*", args=(int(factor), operand) | (operand, int(factor))):
                pending.append((times * factor, operand))
            case _:
                return None
    if any(abs(number) >= _LARGEST for number in (constant, *multiples.values())):
        return None
    return Sum(constant, tuple((times, variable) for variable, times in multiples.items() if times))


def itself(variable: Var) -> Sum:
    return Sum(0, ((1, variable),))
