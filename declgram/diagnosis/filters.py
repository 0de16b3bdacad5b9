"""Takes the top-down filters out of a rule set, which would hide every constituent after the first mistake."""

from __future__ import annotations

from dataclasses import replace

from declgram.diagnosis.anatomy import POSITION, Anatomy, slots
from declgram.language.goals import Call, Goal
from declgram.language.program import LATTICE_FACTS, Program, Rule
from declgram.terms import Compound, Var, predicate_of, variables


def without_filters(anatomy: Anatomy) -> Program | None:
    """None if there are none."""
    program = anatomy.program
    rules = [_unfiltered(rule, anatomy) for rule in program.rules]
    if rules == program.rules:
        return None
    loosened = replace(program, rules=rules, refusals=[])
    return replace(loosened.cut_down_to(anatomy.weighed), facts=program.facts)


def _unfiltered(rule: Rule, anatomy: Anatomy) -> Rule:
    """A filter is an item after `where` that is part of no derivation, and tells the conclusion only positions."""
    if predicate_of(rule.conclusion) not in anatomy.weighed:
        return rule
    filters = anatomy.of_sentence - anatomy.weighed - LATTICE_FACTS
    given = set(variables(*(call.term for call in rule.antecedents)))
    told = set(variables(rule.conclusion)) - given - anatomy.position_variables(rule)
    conditions: list[Goal] = []
    for goal in rule.conditions:
        if isinstance(goal, Call) and goal.predicate in filters and rule.antecedents and not told:
            places = (value for slot, value in slots(goal.term) if slot in anatomy.positions)
            conditions += (Call(Compound(POSITION.name, (at,))) for at in places if type(at) is Var and at not in given)
        else:
            conditions.append(goal)
    return rule._replace(conditions=tuple(conditions))
