"""The small forests that the runtime reads back from its tables."""

from __future__ import annotations

import math
from array import array
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from declgram.engine.backends.native.bridge import View
from declgram.engine.backends.tables import bridge
from declgram.engine.backends.tables.compiled import Compiled
from declgram.engine.backends.tables.inputs import Entries
from declgram.engine.backends.tables.sentences import Numbered
from declgram.engine.forest.costs import Cheapest, cost_of
from declgram.engine.forest.forest import Forest
from declgram.engine.forest.kbest import Choice
from declgram.engine.forest.trimming import trim
from declgram.engine.terms import Compound, Term


class Excerpt(NamedTuple):
    """Some of a sentence's derivations: at least all that cost less than `reach` more than the best."""

    forest: Forest
    cheapest: Cheapest
    reach: float
    step_cost: float  # what the tables counted for each step, besides its facts

    @classmethod
    def empty(cls) -> Excerpt:
        return cls(trim([], [], lambda _: [], {}, [], 1), Cheapest([0, math.inf], [0, 0], [0, 0], [0, 0]), math.inf, 0)

    def is_sure(self, choice: Choice) -> bool:
        """Whether no derivation that was left out can rank above this one."""
        root = self.forest.root
        excess = choice.cost - self.cheapest.cost[root] + (choice.size - self.cheapest.size[root]) * self.step_cost
        return excess < self.reach or excess <= 0

    def next_slack(self, slack: float) -> float:
        """The number of steps grows very fast with the slack, so it is raised gently."""
        return max(1.25 * slack + cost_of(0.5), self.reach)


class Terms:
    """The facts and items for which the runtime's numbers stand."""

    def __init__(self, compiled: Compiled) -> None:
        self.compiled = compiled
        self._labels: dict[int, tuple[Term, ...]] = {}
        self._facts: dict[int, Term] = {}

    def fact(self, number: int) -> Term:
        if number not in self._facts:
            self._facts[number] = self.compiled.facts[number][0]
        return self._facts[number]

    def of_nodes(self, names: array[int], sentence: Numbered, entries: Entries) -> Callable[[int], Term]:
        compiled, labels, positions, spares = self.compiled, self._labels, sentence.positions, entries.spare_words
        is_renumbered, listed = sentence.is_renumbered, compiled.listed_entry_facts

        def term(node: int) -> Term:
            at = node * bridge.NAME_WORDS
            kind, number = names[at], names[at + 1]
            if kind < 0:
                if kind == bridge.WORD_LEAF:
                    return Compound("word", (sentence.chain[number], positions[number], positions[number + 1]))
                if kind == bridge.FACT_LEAF:
                    return self.fact(number)
                return self.fact(listed[number]) if number < len(listed) else entries.facts[number - len(listed)]
            if number not in labels:
                labels[number] = compiled.labels[number]
            name, places = compiled.items[kind]
            arguments = [_respelt(each, spares) for each in labels[number]] if spares else list(labels[number])
            for at, place in enumerate(places, at + 2):  # noqa: B020
                arguments.insert(place, positions[names[at]] if is_renumbered else names[at])
            return Compound(name, arguments) if arguments else name

        return term


def _respelt(term: Term, words: Mapping[Term, Term]) -> Term:
    if isinstance(term, Compound):
        return Compound(term.name, [_respelt(argument, words) for argument in term.args])
    return words.get(term, term)


def copy_excerpt(
    request: bridge.Request, step_cost: float, terms: Terms, sentence: Numbered, entries: Entries
) -> Excerpt:
    def copy(address: int, typecode: str, count: int) -> array[Any]:
        return View(address, count * array(typecode).itemsize).copy(typecode)

    view = request.forest
    first_step = copy(view.first_step, "I", view.nodes + 1)
    forest = Forest(
        width=view.width,
        steps=copy(view.steps, "I", first_step[-1] * (view.width + 1)),
        first_step=first_step,
        cycles=copy(view.cycles, "I", 2 * view.cycle_count),
        facts=copy(view.facts, "I", view.fact_count),
        weights=copy(request.weights, "d", view.fact_count),
        rule_names=terms.compiled.rule_names,
        term=terms.of_nodes(copy(request.names, "i", view.nodes * bridge.NAME_WORDS), sentence, entries),
    )
    prices = copy(request.prices, "d", 2 * view.nodes)
    cheapest = Cheapest(
        prices[::2], prices[1::2], copy(request.chosen, "I", view.nodes), copy(request.tied, "B", view.nodes)
    )
    return Excerpt(forest, cheapest, request.least_left_out, step_cost)
