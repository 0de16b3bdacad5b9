"""Brings rules, refusals and open parameters into the one form that the rest of the planner works on."""

from __future__ import annotations

from collections.abc import Mapping

from declgram.engine.language.goals import Body, Branch, Call, Goal, Primitive, map_terms
from declgram.engine.language.offsets import is_unwritten
from declgram.engine.language.program import Program, Refusal, Rule, is_lookup
from declgram.engine.planner.plan import DECLARATION, OPEN_FACT, REFUSED, Factor, Lookup, OpenFact, PreparedRule, Solve
from declgram.engine.planner.traits import GRAMMAR_BEGINS, SENTENCE_BEGINS, Traits
from declgram.engine.terms import NIL, Compound, Predicate, Var, predicate_of
from declgram.engine.terms.unification import Bindings


def default_weights(program: Program) -> dict[Predicate, Solve]:
    """For each open predicate, a goal that finds the first declaration to cover a fact."""
    chains: dict[Predicate, Goal] = {}
    for number, parameter in reversed(list(enumerate(program.parameters))):
        if parameter.default is not None:
            predicate = predicate_of(parameter.fact)
            covers = (Primitive("=", (OPEN_FACT, parameter.fact)), *parameter.conditions)
            otherwise = chains.get(predicate, Primitive("fail", ()))
            chains[predicate] = Branch(covers, (Primitive("=", (DECLARATION, number)),), (otherwise,))
    return {predicate: Solve(goal, (DECLARATION,), frozenset({DECLARATION})) for predicate, goal in chains.items()}


def prepare_rules(program: Program, traits: Traits, defaults: Mapping[Predicate, Solve]) -> list[PreparedRule]:
    """Refusals come first, so that they fire before a rule can run away on a grammar it cannot handle."""
    refusals = [_as_rule(number, refusal, program) for number, refusal in enumerate(program.refusals)]
    rules = [_apply_equations(rule, program) for rule in (*refusals, *program.rules)]
    return [_prepare(rule, program, traits, defaults) for rule in rules if rule]


def _as_rule(number: int, refusal: Refusal, program: Program) -> Rule:
    culprits = (goal.term for goal in refusal.conditions if isinstance(goal, Call) and is_lookup(goal, program))
    conclusion = Compound(REFUSED.name, (number, next(culprits, NIL)))
    return Rule("refuse", (), refusal.conditions, conclusion, refusal.place)


def _apply_equations(rule: Rule, program: Program) -> Rule | None:
    """Solve now each `=` that only lookups and offsets precede, so that indexes can use it. None if one fails."""

    def is_matching(goal: Goal) -> bool:
        return is_lookup(goal, program) or is_unwritten(goal)

    bindings = Bindings()
    kept: list[Goal] = []
    for goal in rule.conditions:
        if isinstance(goal, Primitive) and goal.name == "=" and all(map(is_matching, kept)):
            if not bindings.unify(*goal.args):
                return None
        else:
            kept.append(goal)
    return rule._replace(
        antecedents=tuple(Call(bindings.resolve(term), place) for term, place in rule.antecedents),
        conditions=tuple(map_terms(goal, bindings.resolve) for goal in kept),
        conclusion=bindings.resolve(rule.conclusion),
        weight=None if rule.weight is None else bindings.resolve(rule.weight),
    )


def _prepare(rule: Rule, program: Program, traits: Traits, defaults: Mapping[Predicate, Solve]) -> PreparedRule:
    children = list(enumerate(rule.antecedents))
    antecedents = tuple(Lookup(call.term, child) for child, call in children if call.predicate not in defaults)
    open_facts = tuple(OpenFact(call.term, child) for child, call in children if call.predicate in defaults)
    conditions = tuple(
        Lookup(goal.term) if isinstance(goal, Call) and is_lookup(goal, program) else goal for goal in rule.conditions
    )
    factor = None if rule.weight is None else Factor(Var("Weight"), rule.weight, len(children))
    width = len(children) + (factor is not None)
    prepared = PreparedRule(rule.name, rule.place, antecedents, conditions, open_facts, rule.conclusion, width, factor)

    # A lookup is told of each new fact, but a top-down goal is not: if it can see the sentence, it must wait for it.
    top_down: Body = tuple(goal for goal in conditions if not isinstance(goal, Lookup))
    for term, _ in open_facts:
        top_down += (Call(term), defaults[predicate_of(term)].goal)
    if any(lookup.predicate in traits.in_sentence - traits.in_grammar for lookup in prepared.lookups):
        return prepared
    if traits.in_sentence.intersection(program.reached(top_down)):
        return prepared._replace(antecedents=(*antecedents, Lookup(SENTENCE_BEGINS)))
    return prepared if prepared.lookups else prepared._replace(antecedents=(Lookup(GRAMMAR_BEGINS),))
