"""Derivations from the heaviest down, made only when asked for.

Huang and Chiang (2005), algorithm 3. It ends on cycles too: the next derivation of a node only needs the next
derivations of parts of its last, and those have fewer steps.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

from declgram.engine.forest.costs import Cheapest, step_cost
from declgram.engine.forest.forest import ROOT_RULE, Forest, Visit
from declgram.engine.forest.weight import Weight
from declgram.engine.terms.order import OrderKey, order_key
from declgram.limits import MAX_TERM_SIZE, Limit, LimitMet

Part: TypeAlias = tuple[int, int]  # a node, and the rank of its derivation


class _TieBreaks(dict[int, OrderKey]):
    """Each node's place in term order, worked out only if a tie needs it."""

    def __init__(self, forest: Forest) -> None:
        self.forest = forest

    def __missing__(self, node: int) -> OrderKey:
        self[node] = order_key(self.forest.term(node))
        return self[node]


class _Step:
    """A step, which among equally good ones sorts by rule name and then by the term order of its antecedents."""

    __slots__ = ("_keys", "children", "number")

    def __init__(self, keys: _TieBreaks, number: int) -> None:
        self._keys = keys
        self.number = number
        self.children = keys.forest.children(number)

    def _rule_name(self) -> str:
        rule = self._keys.forest.rule(self.number)
        return "" if rule == ROOT_RULE else self._keys.forest.rule_names[rule]

    def __lt__(self, other: _Step) -> bool:
        if (name := self._rule_name()) != (other_name := other._rule_name()):
            return name < other_name
        for own, others in zip(self.children, other.children, strict=False):
            if own != others:
                return self._keys[own] < self._keys[others]
        return False


class Choice(NamedTuple):
    """A derivation of an item: a step, and for each of its children the rank of the derivation to take."""

    cost: float
    size: float
    step: _Step
    ranks: tuple[int, ...]


class _Node:
    def __init__(self, best: Choice) -> None:
        self.found = [best]
        self.candidates: list[Choice] | None = None  # made when the second best is asked for
        self.exhausted = False


class Ranking:
    def __init__(self, forest: Forest, cheapest: Cheapest) -> None:
        self._forest = forest
        self._cheapest = cheapest
        self._nodes: dict[int, _Node] = {}
        self._tie_breaks = _TieBreaks(forest)

    def choice(self, node: int, rank: int) -> Choice | None:
        """An item's derivation of this rank, counted from 0. None if it has no more."""
        if self._cheapest.cost[node] == math.inf:
            return None
        wanted = [(node, rank)]
        while wanted:
            if self._is_settled(*wanted[-1]):
                wanted.pop()
            elif needs := [each for each in self._needs(wanted[-1][0]) if not self._is_settled(*each)]:
                wanted += needs
            else:
                self._advance(wanted[-1][0])
        found = self._node(node).found
        return found[rank] if rank < len(found) else None

    def expand(self, part: Part) -> tuple[int | None, list[Part]]:
        """The step that a part takes, if it is no fact, and the parts below it."""
        choice = self.choice(*part) if self._forest.steps_of(part[0]) else None
        if not choice:
            return None, []
        return choice.step.number, list(zip(choice.step.children, choice.ranks, strict=True))

    def weight(self, top: Part) -> Weight:
        """Also of a derivation that is too large for `bottom_up`, because it uses its parts many times."""
        return self._forest.weight_of(top, lambda part: (part[0], self.expand(part)[1]))

    def bottom_up(self, top: Part) -> list[Visit]:
        """Each node of a derivation after its children."""
        forest, (cost, _, best_step, tied) = self._forest, self._cheapest
        first_step, steps, stride = forest.first_step, forest.steps, forest.width + 1
        visits: list[Visit] = []
        pending: list[int | Part] = [top]  # a node alone stands for its best derivation
        for _ in range(MAX_TERM_SIZE + 2):
            if not pending:
                visits.reverse()
                return visits
            node = pending.pop()
            if not isinstance(node, int):
                step, below = self.expand(node)
                visits.append((node[0], step, len(below)))
                pending += [part if part[1] else part[0] for part in below]
            elif first_step[node] == first_step[node + 1] or cost[node] == math.inf:
                visits.append((node, None, 0))
            else:
                step = self._node(node).found[0].step.number if tied[node] else best_step[node]
                before = len(pending)
                pending += filter(None, steps[step * stride + 1 : (step + 1) * stride])  # without NO_CHILD
                visits.append((node, step, len(pending) - before))
        raise LimitMet(Limit.TERM_SIZE)

    def _node(self, node: int) -> _Node:
        if node not in self._nodes:
            steps = self._forest.steps_of(node) if self._cheapest.tied[node] else [self._cheapest.step[node]]
            self._nodes[node] = _Node(min(self._first_choice(step) for step in steps))
        return self._nodes[node]

    def _first_choice(self, number: int) -> Choice:
        step = _Step(self._tie_breaks, number)
        return self._choice(step, (0,) * len(step.children))

    def _choice(self, step: _Step, ranks: tuple[int, ...]) -> Choice:
        parts = [
            self._nodes[child].found[rank][:2] if rank else (self._cheapest.cost[child], self._cheapest.size[child])
            for child, rank in zip(step.children, ranks, strict=True)
        ]
        return Choice(*step_cost(parts), step, ranks)

    def _is_settled(self, node: int, rank: int) -> bool:
        state = self._node(node)
        return rank < len(state.found) or state.exhausted

    def _successors(self, last: Choice) -> Iterator[int]:
        """The children whose rank may grow. None before the last that has grown, so no choice is made twice."""
        grown = max((position for position, rank in enumerate(last.ranks) if rank), default=0)
        return (p for p in range(grown, len(last.ranks)) if self._forest.steps_of(last.step.children[p]))

    def _needs(self, node: int) -> list[tuple[int, int]]:
        last = self._node(node).found[-1]
        return [(last.step.children[position], last.ranks[position] + 1) for position in self._successors(last)]

    def _advance(self, node: int) -> None:
        state = self._node(node)
        last = state.found[-1]
        if state.candidates is None:
            others = (self._first_choice(step) for step in self._forest.steps_of(node) if step != last.step.number)
            state.candidates = [choice for choice in others if choice.cost < math.inf]
            heapq.heapify(state.candidates)
        for position in self._successors(last):
            ranks = (*last.ranks[:position], last.ranks[position] + 1, *last.ranks[position + 1 :])
            if ranks[position] < len(self._node(last.step.children[position]).found):
                heapq.heappush(state.candidates, self._choice(last.step, ranks))
        if state.candidates:
            state.found.append(heapq.heappop(state.candidates))
        else:
            state.exhausted = True
