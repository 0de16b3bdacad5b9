"""Cuts a chart down to a `Forest`."""

from __future__ import annotations

from array import array
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TypeAlias

from declgram.engine.forest.forest import NO_CHILD, ROOT_RULE, Forest
from declgram.engine.graphs import components
from declgram.engine.terms import Term

Step: TypeAlias = tuple[int, tuple[Term, ...]]  # a rule, and the children


def trim(
    goals: Sequence[Term],
    also: Iterable[Term],
    steps_of: Callable[[Term], Sequence[Step]],
    weights: Mapping[Term, float],
    rule_names: Sequence[str],
    width: int,
) -> Forest:
    """Keep the goals, the nodes in `also`, and all that their derivations use."""
    terms: list[Term] = ["no child"]
    cycles = array("I")
    for component in components([*goals, *also], lambda term: (c for _, cs in steps_of(term) for c in cs)):
        if len(component) > 1 or any(component[0] in children for _, children in steps_of(component[0])):
            cycles.extend((len(terms), len(terms) + len(component)))
        terms += component
    numbers = {term: number for number, term in enumerate(terms) if number}
    steps, first_step = array("I"), array("I", [0, 0])
    for node_steps in (*map(steps_of, terms[1:]), [(ROOT_RULE, (goal,)) for goal in goals]):
        for rule, children in node_steps:
            steps.extend((rule, *map(numbers.__getitem__, children), *[NO_CHILD] * (width - len(children))))
        first_step.append(first_step[-1] + len(node_steps))
    facts = array("I", (number for term, number in numbers.items() if not steps_of(term)))
    fact_weights = array("d", (weights[terms[fact]] for fact in facts))
    return Forest(width, steps, first_step, cycles, facts, fact_weights, rule_names, terms.__getitem__)
