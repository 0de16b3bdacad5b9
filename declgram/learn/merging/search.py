"""Searches for the operations that shorten the description most.

No operation undoes a merge, so one early mistake is final. The search therefore runs several times, from more or fewer
word classes and with more or less appetite for a small grammar, and keeps the shortest result.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

from declgram.learn.merging.candidates import candidates
from declgram.learn.merging.grammar import Bits, Grammar
from declgram.learn.merging.operations import Operation, renewal
from declgram.learn.merging.word_classes import merges_of_similar_words

_CANDIDATES = 12  # of each kind, for each step
_PATIENCE = 3  # steps that the beam takes without a gain
_SMALL = 300  # symbols; a larger grammar takes many operations a step
_EFFORT = 500_000  # symbols searched for candidates, for each place in the beam; then only plain gains are taken
_APPETITES = (1.0, 0.5, 2.0)
_NO_GAIN = 1e-6


class _State(NamedTuple):
    grammar: Grammar
    bits: Bits
    path: tuple[Operation, ...]

    def after(self, operations: Iterable[Operation]) -> _State:
        grammar, path = Grammar(self.grammar.counts), list(self.path)
        for operation in operations:
            grammar.apply(operation.edits(grammar))
            path.append(operation)
        return _State(grammar, grammar.bits(), tuple(path))


@dataclass
class Search:
    width: int
    prior_weight: float
    progress: Callable[[float], None]
    _spent: int = 0

    def run(self, grammar: Grammar) -> tuple[Operation, ...]:
        best = start = _State(grammar, grammar.bits(), ())
        merges, likely = merges_of_similar_words(grammar)
        cuts = (
            likely,
            likely - 1,
            0,
            likely + 1,
            likely - 2,
            likely * 3 // 4,
            likely // 2,
            (likely + len(merges)) // 2,
        )
        cuts = tuple(dict.fromkeys(cut for cut in cuts if 0 <= cut <= len(merges)))
        for width in dict.fromkeys((1, self.width)):
            for appetite in _APPETITES:
                for cut in cuts:
                    if self._has_effort_left():
                        state = self._improve(start.after(merges[:cut]), width, appetite * self.prior_weight)
                        state = self._improve(state, self.width, self.prior_weight)
                        if (state.bits - best.bits).cost(self.prior_weight) < -_NO_GAIN:
                            best = state
        return best.path

    def _has_effort_left(self) -> bool:
        return self._spent < _EFFORT * self.width

    def _improve(self, state: _State, width: int, weight: float) -> _State:
        while True:
            if state.grammar.length > _SMALL or not self._has_effort_left():
                better = self._stride(state, weight)
            else:
                better = self._beam(state, width, weight)
                if self._has_effort_left():
                    return better
                state = better
                continue
            if better is state and self._has_effort_left():
                better = self._beam(state, width, weight)
            if better is state:
                return state
            state = better

    def _scored(self, state: _State, limit: int, weight: float) -> list[tuple[float, Operation]]:
        grammar = state.grammar
        self._spent += grammar.length + _SMALL // 2
        self.progress(state.bits.cost(self.prior_weight))
        return [(grammar.saving(each.edits(grammar)).cost(weight), each) for each in candidates(grammar, limit)]

    def _stride(self, state: _State, weight: float) -> _State:
        """Takes the better operations of one round, each if it still gains as much after those before it."""
        scored = self._scored(state, _CANDIDATES + state.grammar.length // 40, weight)
        gaining = sorted((each for each in scored if each[0] > _NO_GAIN), key=lambda each: -round(each[0], 6))
        if not gaining:
            return state
        grammar, path = Grammar(state.grammar.counts), list(state.path)
        for promised, operation in gaining[: 1 + state.grammar.length // 100]:
            if (renewed := renewal(operation, grammar, state.grammar.fresh)) is not None:
                edits = renewed.edits(grammar)
                if grammar.saving(edits).cost(weight) > 0.8 * promised:
                    grammar.apply(edits)
                    path.append(renewed)
        return _State(grammar, grammar.bits(), tuple(path))

    def _beam(self, best: _State, width: int, weight: float) -> _State:
        states, seen, idle = [best], {round(best.bits.cost(weight), 6)}, 0
        while states and idle < _PATIENCE and self._has_effort_left():
            options = [
                (round(state.bits.cost(weight) - gain, 6), state, operation)
                for state in states
                for gain, operation in self._scored(state, _CANDIDATES, weight)
            ]
            states = []
            for cost, state, operation in sorted(options, key=lambda option: option[0]):
                if cost not in seen and len(states) < width:  # grammars of one cost differ only in their names
                    seen.add(cost)
                    states.append(state.after([operation]))
            idle += 1
            if states and (states[0].bits - best.bits).cost(weight) < -_NO_GAIN:
                best, idle = states[0], 0
        return best
