"""Searches for the operations that shorten the description most.

No operation undoes a merge, so a climb never recovers from an early mistake. The search therefore climbs many times:
afresh, in various manners, and from the best path so far with some of its operations left out.
"""

from __future__ import annotations

import random
from collections import Counter
from collections.abc import Callable, Sequence

from declgram.learn.merging.candidates import Freedom
from declgram.learn.merging.climbing import Climber, Manner, State
from declgram.learn.merging.grammar import Grammar, is_lexical
from declgram.learn.merging.operations import Operation
from declgram.learn.merging.word_classes import merges_of_similar_words

_EFFORT = 6_000  # for each restart and place in the beam; it binds only on a large corpus


class Search:
    def __init__(self, listing: Grammar, beam: int, prior_weight: float, restarts: int, seed: int) -> None:
        self._start = State(listing)
        self._manner = Manner(beam, prior_weight, Freedom.ANY)
        self._restarts = restarts
        self._random = random.Random(seed)
        self._word_merges, self._likely = merges_of_similar_words(listing)

    def run(self, progress: Callable[[], None]) -> State:
        weight = self._manner.prior_weight
        best, least, climbs, idle = self._start, self._start.cost(weight), 0, 0
        climber = Climber(_EFFORT * self._manner.beam * (self._restarts + 10), progress)
        while idle <= self._restarts and climber.effort > 0:
            if not climbs:
                state = self._start.after(self._word_merges[: self._likely])
                state = climber.climb(state, self._manner._replace(freedom=Freedom.CAUTIOUS))
            elif climbs % 2 or not best.path:
                state = self._afresh(climber)
            else:
                state = climber.climb(self._start.after(self._shaken(best.path)), self._any_manner())
            state = climber.climb(state, self._manner)
            climbs, idle = climbs + 1, idle + 1
            if (cost := state.cost(weight)) < least:
                best, least, idle = state, cost, 1
        return best

    def _any_manner(self) -> Manner:
        choice = self._random.choice
        weight = self._manner.prior_weight * choice((0.5, 1, 1, 2))
        return Manner(choice((1, self._manner.beam)), weight, choice(list(Freedom)))

    def _afresh(self, climber: Climber) -> State:
        """From more or fewer classes of words, and often from the short sentences first, whose structure is plainer."""
        likely, manner = self._likely, self._any_manner()
        fewer = (0, max(0, likely - self._random.randint(1, 4)), self._random.randint(0, likely))
        cut = self._random.choice((likely, likely, likely + 1, *fewer))
        path: Sequence[Operation] = self._word_merges[:cut]
        sentences = self._start.grammar.phrases()
        size = self._random.choice((self._random.randint(5, 15), self._random.randint(15, 50), len(sentences)))
        while size < len(sentences):
            path = climber.climb(State(self._listing_of(sentences[:size])).after(path), manner).path
            size *= 3
        return climber.climb(self._start.after(path), manner)

    def _listing_of(self, sentences: list[str]) -> Grammar:
        whole = self._start.grammar
        lexicon = {production[0]: production for production in whole.counts if is_lexical(production)}
        counts = Counter({sentence: whole.counts[sentence] for sentence in sentences})
        for sentence in sentences:
            for symbol in sentence[1:]:
                counts[lexicon[symbol]] += whole.counts[sentence]
        return Grammar(counts, whole.fresh)

    def _shaken(self, path: Sequence[Operation]) -> Sequence[Operation]:
        """The path up to some operation, and then none, some or all of those that follow it."""
        at, kept = self._random.randrange(len(path)), self._random.choice((0, 0.5, 1))
        return [*path[:at], *(each for each in path[at + 1 :] if self._random.random() < kept)]
