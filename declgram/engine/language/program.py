"""A rule set and its grammar, linked and checked: all that the planner and the backends are told."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, cast

from declgram.engine.language.goals import Body, Call, Goal, calls
from declgram.engine.language.listing import Listing
from declgram.engine.terms import Compound, Predicate, Term, arguments, predicate_of
from declgram.errors import Place

GOALS = (Predicate("goal", 0), Predicate("goal", 1))
LATTICE_FACTS = frozenset({Predicate("word", 3), Predicate("position", 1), Predicate("sentence", 2)})
VOCABULARY = Predicate("vocabulary", 1)
# In a forest, the last child of a step with a computed weight F is the reserved fact '$factor'(F), which weighs F.
FACTOR = Predicate("$factor", 1)


def is_factor(term: Term) -> bool:
    return type(term) is Compound and term.name == FACTOR.name


def factor_weight(factor: Term) -> float:
    return float(cast(float, arguments(factor)[0]))


class Rule(NamedTuple):
    name: str
    antecedents: tuple[Call, ...]
    conditions: Body
    conclusion: Term
    place: Place
    weight: Term | None = None  # the expression after `@`, which multiplies each step


class Clause(NamedTuple):
    head: Term
    body: Body = ()


class Refusal(NamedTuple):
    message: str
    conditions: Body
    place: Place


class Parameter(NamedTuple):
    fact: Term
    given: tuple[Term, ...]
    conditions: Body
    default: float | None  # None unless the parameter is open
    place: Place
    makes_groups: bool = True  # false if it only sets a default


class Pruning(NamedTuple):
    fact: Term
    item: Term
    goal: Term
    threshold: float
    place: Place


class Pooling(NamedTuple):
    size: int
    item: Term
    given: tuple[Term, ...]
    conditions: Body


@dataclass(frozen=True)
class Program:
    rules: list[Rule]
    helpers: dict[Predicate, list[Clause]]
    facts: Listing
    fact_predicates: frozenset[Predicate]
    item_predicates: frozenset[Predicate]
    refusals: list[Refusal]
    parameters: list[Parameter]
    views: list[str]
    not_lattice_safe: list[str]  # the names of the files that keep the union from being safe
    pruning: Pruning | None = None
    pooling: Pooling | None = None

    @cached_property
    def open_predicates(self) -> frozenset[Predicate]:
        """The facts that need not be listed."""
        return frozenset(Call(each.fact).predicate for each in self.parameters if each.default is not None)

    def reached(self, goals: Iterable[Goal]) -> list[Predicate]:
        """Every predicate that running these goals may call, directly or through helpers."""
        found: dict[Predicate, None] = {}
        pending = list(calls(goals))
        while pending:
            predicate = pending.pop().predicate
            if predicate not in found:
                found[predicate] = None
                for clause in self.helpers.get(predicate, ()):
                    pending.extend(calls(clause.body))
        return list(found)

    def needed_for(self, wanted: Iterable[Predicate]) -> set[Predicate]:
        """These items, and every predicate that deducing them may use."""
        needed: set[Predicate] = set()
        new = set(wanted)
        while new:
            needed |= new
            rules = (rule for rule in self.rules if predicate_of(rule.conclusion) in new)
            new = set(self.reached(goal for rule in rules for goal in (*rule.antecedents, *rule.conditions))) - needed
        return needed

    def cut_down_to(self, wanted: Iterable[Predicate]) -> Program:
        """The program without the rules and facts that these items can do without."""
        refusing = (goal for each in self.refusals for goal in each.conditions)
        defaulting = (goal for each in self.parameters if each.default is not None for goal in each.conditions)
        needed = self.needed_for([*wanted, *self.reached([*refusing, *defaulting])])
        rules = [rule for rule in self.rules if predicate_of(rule.conclusion) in needed]
        return replace(self, rules=rules, facts=self.facts.only(needed))


def is_lookup(goal: Goal, program: Program) -> bool:
    """Whether a goal names a fact or an item, as opposed to a helper or a built-in."""
    return isinstance(goal, Call) and goal.predicate not in program.helpers
