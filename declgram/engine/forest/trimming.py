"""Cuts a chart down to a `Forest`, by Tarjan's (1972) algorithm for strongly connected components."""

from __future__ import annotations

from array import array
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import TypeAlias

from declgram.engine.forest.forest import NO_CHILD, ROOT_RULE, Forest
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
    for component in _components([*goals, *also], lambda term: (c for _, cs in steps_of(term) for c in cs)):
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


def _components(roots: Iterable[Term], children: Callable[[Term], Iterator[Term]]) -> Iterator[list[Term]]:
    finished = 1 << 62
    low: dict[Term, int] = {}
    open_nodes: list[Term] = []
    path: list[tuple[Term, int, Iterator[Term]]] = []

    def enter(node: Term) -> None:
        low[node] = len(open_nodes)
        path.append((node, len(open_nodes), children(node)))
        open_nodes.append(node)

    for root in roots:
        if root not in low:
            enter(root)
        while path:
            node, position, unseen = path[-1]
            for child in unseen:
                if child not in low:
                    enter(child)
                    break
                low[node] = min(low[node], low[child])
            else:
                path.pop()
                if low[node] == position:
                    component = open_nodes[position:][::-1]
                    del open_nodes[position:]
                    low.update(dict.fromkeys(component, finished))
                    yield component
                else:
                    low[path[-1][0]] = min(low[path[-1][0]], low[node])
