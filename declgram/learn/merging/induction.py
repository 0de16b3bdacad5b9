"""From sentences to a grammar, and the account of how it was found."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterable
from typing import NamedTuple

from declgram.errors import DeclgramError
from declgram.learn.merging.grammar import Grammar
from declgram.learn.merging.notation import Notation, Step
from declgram.learn.merging.search import Search
from declgram.text import normalise

BEAM = 4


class Induced(NamedTuple):
    text: str  # of a .pcfg file
    steps: list[Step]
    productions: int
    initial_bits: float
    bits: float


def induce(
    sentences: Iterable[str],
    *,
    beam: int = BEAM,
    prior_weight: float = 1.0,
    progress: Callable[[float], None] = lambda _bits: None,
) -> Induced:
    """A probabilistic grammar that derives every sentence. `progress` is told the bits of the grammar in hand."""
    if beam < 1 or not 0 < prior_weight < math.inf:
        raise DeclgramError("the beam and the prior weight must be finite and above zero")
    corpus = Counter(words for sentence in sentences if (words := tuple(normalise(sentence).split())))
    if not corpus:
        raise DeclgramError("the corpus has no sentences", None, "Write one a line, with spaces between the words.")
    notation = Notation(corpus)
    grammar = Grammar(notation.listing(corpus))
    initial_bits = bits = grammar.bits().cost(prior_weight)
    steps = []
    for operation in Search(beam, prior_weight, progress).run(grammar):
        edits = operation.edits(grammar)
        gain = grammar.saving(edits).cost(prior_weight)
        bits -= gain
        steps.append(Step(*notation.describe(operation, grammar), gain, bits))
        grammar.apply(edits)
    return Induced(notation.text(grammar), steps, len(grammar.counts), initial_bits, bits)
