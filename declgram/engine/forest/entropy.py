"""The entropy of the distribution over derivations, from the facts' expected counts (Li and Eisner 2009)."""

from __future__ import annotations

import math
from collections.abc import Iterable

from declgram.engine.forest.forest import Forest
from declgram.engine.forest.weight import Weight, Weights


def entropy(forest: Forest, insides: Weights, outsides: Weights) -> float:
    total = insides[forest.root]
    counts = (float(outsides[fact].times(insides[fact]).over(total)) for fact in forest.facts)
    return entropy_of(total, zip(forest.weights, counts, strict=True))


def entropy_of(total: Weight, weights_and_counts: Iterable[tuple[float, float]]) -> float:
    """In nats: log Z minus the expected log weight. It is 0 without derivations, and `inf` where a sum diverges."""
    if not 0 < total.mantissa < math.inf:
        return total.mantissa
    terms = [total.log, *(-count * math.log(weight) for weight, count in weights_and_counts if weight not in (0, 1))]
    if any(map(math.isinf, terms)):
        return math.inf
    difference = math.fsum(terms)
    return difference if difference > 1e-13 * math.fsum(map(abs, terms)) + 1e-15 else 0.0  # else it is rounding alone
