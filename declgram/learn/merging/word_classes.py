"""Look-ahead for the first merges. While sentences are long and all differ, merging two words pays only after many
more merges and chunks. So a run of such merges is proposed at once, from the words' neighbours alone."""

from __future__ import annotations

from math import lgamma

import numpy as np

from declgram.learn.merging.grammar import Grammar
from declgram.learn.merging.operations import Merge

_MOST_WORDS = 200
_PRIOR = 0.2


def merges_of_similar_words(grammar: Grammar) -> tuple[list[Merge], int]:
    """Each is the pair with the best odds that one distribution, not two, gave their left and right neighbours.
    The number says how many of the first merges have better than even odds."""
    symbols = [symbol for symbol, _ in grammar.mentions.most_common(_MOST_WORDS)]
    size = len(symbols)
    edge, rare = size, size + 1
    number = {symbol: i for i, symbol in enumerate(symbols)}
    bigrams = np.zeros((size + 2, size + 2), dtype=int)
    for production in grammar.phrases():
        row = [edge, *(number.get(symbol, rare) for symbol in production[1:]), edge]
        np.add.at(bigrams, (row[:-1], row[1:]), 1)
    rising = np.array([lgamma(_PRIOR + n) - lgamma(_PRIOR) for n in range(2 * int(bigrams.sum()) + 1)])
    merges: list[Merge] = []
    likely = 0
    while (size := len(symbols)) > 1:
        mass = _PRIOR * (size + 1)
        totals = np.array([lgamma(mass + n) - lgamma(mass) for n in range(2 * int(bigrams[:size].sum(1).max()) + 1)])
        odds = -2 * _pooling(bigrams[:size].sum(axis=1), totals)
        for context in (*bigrams[:size].T, *bigrams[:, :size]):
            if len(seen := np.flatnonzero(context)) > 1:
                odds[seen[:, None], seen] += _pooling(context[seen], rising)
        np.fill_diagonal(odds, -np.inf)
        i, j = sorted(divmod(int(odds.round(6).argmax()), size))
        if likely == len(merges) and odds[i, j] > 0:
            likely += 1
        merges.append(Merge(symbols[i], symbols.pop(j)))
        bigrams[i] += bigrams[j]
        bigrams[:, i] += bigrams[:, j]
        bigrams = np.delete(np.delete(bigrams, j, axis=0), j, axis=1)
    return merges, likely


def _pooling(counts: np.ndarray, table: np.ndarray) -> np.ndarray:
    pooled: np.ndarray = table[counts[:, None] + counts] - table[counts][:, None] - table[counts]
    return pooled
