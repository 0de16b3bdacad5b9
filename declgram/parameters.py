"""Sorts facts into the groups that `parameter` declarations describe."""

from __future__ import annotations

from itertools import combinations

from declgram.derivation.context import Context
from declgram.errors import DeclgramError
from declgram.language.goals import goal_variables
from declgram.terms import Term, abbreviate, make_list, predicate_of, variables
from declgram.terms.unification import Bindings, canonical, renamed


def check_overlap(context: Context) -> None:
    """Sorting every fact is slow, so it is done only if two declarations could claim one."""
    pairs = combinations((parameter.fact for parameter in context.program.parameters), 2)
    if any(Bindings().unify(*pair) for pair in pairs):
        parameter_groups(context)


def parameter_groups(context: Context) -> list[list[Term]]:
    groups: dict[tuple[int, Term], list[Term]] = {}
    group_of: dict[Term, tuple[int, Term]] = {}
    with context.solving("a parameter's condition") as solver:
        for number, (pattern, given, conditions, _, place) in enumerate(context.program.parameters):
            own_variables = [*variables(pattern), *goal_variables(*conditions)]
            for fact in context.program.facts.present(predicate_of(pattern)):
                solver.bindings.undo(0)
                if not solver.bindings.unify(pattern, renamed(fact)):
                    continue
                for _ in solver.solve(conditions, own_variables):
                    group = (number, canonical(make_list(given), solver.bindings.values))
                    if fact not in group_of:
                        groups.setdefault(group, []).append(fact)
                    if group_of.setdefault(fact, group) != group:
                        advice = "Narrow the pattern or the conditions, so that one group has it."
                        raise DeclgramError(f"{abbreviate(fact)} is in two groups of parameters", place, advice)
    return list(groups.values())
