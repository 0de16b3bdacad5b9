"""What the planner hands to a backend.

Deduction is semi-naive: facts and items leave the agenda in the order they came, and each is joined with
those that left before it. So each combination is met once, when its newest member is the trigger.
"""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple, TypeAlias

from declgram.engine.language.goals import Goal, show_goal
from declgram.engine.language.program import GOALS, Program
from declgram.engine.planner.traits import Argument, Traits
from declgram.engine.terms import Predicate, Term, Var, predicate_of, show, variables
from declgram.errors import Place

REFUSED = Predicate("$refused", 2)  # the number of a refusal, and the fact that caused it
OPEN_FACT, DECLARATION = Var("Fact"), Var("Declaration")  # the input and output of `Plan.defaults`


class Stage(IntEnum):
    """When a fact or an item leaves the agenda."""

    GRAMMAR_FACTS = 0
    GRAMMAR_ITEMS = 1
    SENTENCE_FACTS = 2
    SENTENCE_ITEMS = 3


class Lookup(NamedTuple):
    """Go through the facts or items that unify with `term`. An antecedent fills the step's child number `child`."""

    term: Term
    child: int | None = None
    skip_trigger: bool = False  # another join meets the combinations in which the trigger also stands here

    @property
    def predicate(self) -> Predicate:
        return predicate_of(self.term)


class Solve(NamedTuple):
    """Run a condition top-down. Only `outputs` matter afterwards; with none, one proof is enough."""

    goal: Goal
    outputs: tuple[Var, ...] = ()
    grounded: frozenset[Var] = frozenset()  # the outputs that are sure to be ground
    early: bool = False  # a mere filter ahead of the written place: it passes if it meets an error or runs long


class Unify(NamedTuple):
    left: Term
    right: Term


class Unifiable(NamedTuple):
    """Test, without binding anything, whether two terms unify."""

    left: Term
    right: Term
    expected: bool


class OpenFact(NamedTuple):
    """An antecedent that need not be listed."""

    term: Term
    child: int


class Factor(NamedTuple):
    """Make the reserved fact for a computed weight, once a `Solve` has given `value` the value of `expression`."""

    value: Var
    expression: Term
    child: int

    @property
    def inputs(self) -> list[Var]:
        """A backend that meets a negative weight reports a term with these variables' values as its arguments."""
        return variables(self.expression)


class Sum(NamedTuple):
    """A constant plus multiples of variables that hold integers. It is worked out exactly, and never overflows."""

    constant: int
    multiples: tuple[tuple[int, Var], ...]

    def __str__(self) -> str:
        ordered = sorted(self.multiples, key=lambda pair: pair[0] < 0)
        parts = [(times, v.name if abs(times) == 1 else f"{abs(times)} * {v.name}") for times, v in ordered]
        parts += [(self.constant, str(abs(self.constant)))] if self.constant or not parts else []
        return " ".join(f"{'-' if sign < 0 else '+'} {text}" for sign, text in parts).removeprefix("+ ")


class Compute(NamedTuple):
    """Unify a variable with a sum, so that later lookups have it as a key. It fails if the sum needs over 64 bits."""

    variable: Var
    value: Sum


class Compare(NamedTuple):
    """Test a sum against zero. `name` is one of the arithmetic comparisons."""

    name: str
    value: Sum


Action: TypeAlias = Lookup | Solve | Unify | Unifiable | OpenFact | Factor | Compute | Compare


class PreparedRule(NamedTuple):
    """A rule or a refusal, its literals sorted by how they are matched."""

    name: str
    place: Place
    antecedents: tuple[Lookup, ...]
    conditions: tuple[Lookup | Goal, ...]
    open_facts: tuple[OpenFact, ...]
    conclusion: Term
    width: int  # the number of children of a step
    factor: Factor | None = None

    @property
    def results(self) -> list[Var]:
        """The variables that are still needed after the conditions."""
        weight = [self.factor.expression] if self.factor else []
        return variables(self.conclusion, *(term for term, _ in self.open_facts), *weight)

    @property
    def lookups(self) -> list[Lookup]:
        return [*self.antecedents, *(each for each in self.conditions if isinstance(each, Lookup))]


class Join(NamedTuple):
    rule: int
    trigger: Lookup
    actions: tuple[Action, ...]
    conclusion: Term
    may_repeat: bool  # whether one step can be found twice


@dataclass(frozen=True)
class Plan:
    program: Program
    traits: Traits
    rules: list[PreparedRule]
    joins: list[Join]
    stages: dict[Predicate, frozenset[Stage]]
    open_arguments: frozenset[Argument]
    defaults: dict[Predicate, Solve]  # finds the declaration that covers an unlisted open fact

    @property
    def width(self) -> int:
        """The most children that a step can have."""
        return max([1, *(rule.width for rule in self.rules)])

    @property
    def weighed_predicates(self) -> set[Predicate]:
        """Those whose values can reach a goal. The others only ever stand after `where`."""
        return {*GOALS, *(call.predicate for rule in self.program.rules for call in rule.antecedents)}

    def __str__(self) -> str:
        lines = []
        for join in self.joins:
            lines.append(f"{self.rules[join.rule].name}: given {show(join.trigger.term)}")
            lines += [f"    {_describe(action)}" for action in join.actions]
            lines.append(f"    conclude {show(join.conclusion)}")
        return "\n".join(lines)


def _describe(action: Action) -> str:
    match action:
        case Lookup(term):
            return f"look up {show(term)}"
        case Solve(goal, early=early):
            return f"{'filter by' if early else 'solve'} {show_goal(goal)}"
        case Unify(left, right):
            return f"unify {show(left)} with {show(right)}"
        case Unifiable(left, right, expected):
            return f"check that {show(left)} {'unifies' if expected else 'does not unify'} with {show(right)}"
        case OpenFact(term):
            return f"weigh {show(term)}"
        case Factor(value):
            return f"multiply by {show(value)}"
        case Compute(variable, value):
            return f"compute {show(variable)} as {value}"
        case Compare(name, value):
            added = Sum(max(value.constant, 0), tuple((n, each) for n, each in value.multiples if n > 0))
            taken = Sum(max(-value.constant, 0), tuple((-n, each) for n, each in value.multiples if n < 0))
            return f"check that {added} {name} {taken}"
