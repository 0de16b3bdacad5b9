"""Decides which of a rule's conditions may leave their written place without changing any answer.

Lookups commute with each other. Any other condition may look at how far its variables are bound, so a variable
that it sees before it is ground is *pinned*: no later lookup may bind it ahead of time.
"""

from __future__ import annotations

from collections import Counter
from typing import NamedTuple

from declgram.engine.language.goals import Goal, goal_variables
from declgram.engine.planner.groundness import Ground, Groundness
from declgram.engine.planner.plan import Lookup, PreparedRule
from declgram.engine.terms import Var, variables


class InOrder(NamedTuple):
    """A condition that runs in written order, after the free lookups."""

    condition: Lookup | Goal
    pinned: frozenset[Var]  # what was pinned when it came
    needs: Ground | None  # if it is a test on ground terms, their variables: it may also run once they are known


class Mobility(NamedTuple):
    free: list[Lookup]  # these may be joined in any order
    in_order: list[InOrder]


def literal_variables(literal: Lookup | Goal) -> list[Var]:
    return variables(literal.term) if isinstance(literal, Lookup) else goal_variables(literal)


def analyse(rule: PreparedRule, groundness: Groundness) -> Mobility:
    uses = Counter(v for literal in (*rule.antecedents, *rule.conditions) for v in literal_variables(literal))
    uses.update(rule.results)
    mobility = Mobility(list(rule.antecedents), [])
    ground = groundness.after(rule.antecedents, frozenset())
    seen = set(variables(*(lookup.term for lookup in rule.antecedents)))
    pinned: frozenset[Var] = frozenset()
    for condition in rule.conditions:
        shared = frozenset(v for v in literal_variables(condition) if uses[v] > 1)
        if isinstance(condition, Lookup) and not shared & pinned:
            mobility.free.append(condition)
        else:
            loose = shared - ground
            mobility.in_order.append(InOrder(condition, pinned, None if loose else shared))
            # Variables that are bound but not ground may share, so pinning one pins them all.
            pinned |= loose | (seen - ground if loose & seen else set())
        ground = groundness.after([condition], ground)
        seen |= shared
    return mobility
