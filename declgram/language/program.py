"""A rule set and its grammar, linked and checked: all that the planner and the backends are told."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from declgram.errors import Place
from declgram.language.goals import Body, Call, Goal, calls
from declgram.language.listing import Listing
from declgram.terms import Predicate, Term

GOALS = (Predicate("goal", 0), Predicate("goal", 1))
LATTICE_FACTS = frozenset({Predicate("word", 3), Predicate("position", 1), Predicate("sentence", 2)})
VOCABULARY = Predicate("vocabulary", 1)


class Rule(NamedTuple):
    name: str
    antecedents: tuple[Call, ...]
    conditions: Body
    conclusion: Term
    place: Place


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
