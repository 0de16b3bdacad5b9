"""Finds conclusions and facts that nothing asks for, because a name or an argument went astray."""

from __future__ import annotations

from declgram.errors import DeclgramError, did_you_mean, warn
from declgram.language.definitions import Definitions
from declgram.language.goals import Goal, calls
from declgram.language.program import GOALS, VOCABULARY, Program, Rule


def check_unused(program: Program, all_rules: list[Rule], definitions: Definitions) -> None:
    """An unused predicate is allowed, since the API can read it. One that is nearly a used one is a slip."""
    goals: list[Goal] = [goal for rule in all_rules for goal in (*rule.antecedents, *rule.conditions)]
    goals += (goal for each in program.refusals for goal in each.conditions)
    goals += (goal for each in program.parameters for goal in each.conditions)
    goals += (goal for clauses in program.helpers.values() for clause in clauses for goal in clause.body)
    used = {call.predicate for call in calls(goals)} | {VOCABULARY, *GOALS}
    facts = program.facts
    listed = {predicate: facts.written[next(iter(terms))].place for predicate, terms in facts.by_predicate.items()}
    for predicate, place in (definitions.items | listed).items():
        if predicate in used:
            continue
        namesakes = " or ".join(sorted(str(other) for other in used if other.name == predicate.name))
        cause, advice = f"wrong arity: nothing uses {predicate}, only {namesakes}", "Count its arguments."
        if namesakes and predicate in definitions.items:
            raise DeclgramError(cause, place, advice)
        if namesakes:
            warn(cause, place, advice)
        elif predicate in definitions.items:
            alike = (other.name for other in used.intersection(definitions.items) if other.arity == predicate.arity)
            if guess := did_you_mean(predicate.name, alike):
                warn(f"nothing uses the item {predicate}", place, guess)
