"""The entropy of the distribution over derivations, from the facts' expected counts (Li and Eisner 2009)."""

from __future__ import annotations

import math

from declgram.engine.forest.forest import Forest
from declgram.engine.forest.weight import Weights


def entropy(forest: Forest, insides: Weights, outsides: Weights) -> float:
    """In nats: log Z minus the expected log weight. It is 0 without derivations, and `inf` where a sum diverges."""
    total = insides[forest.root]
    if not 0 < total.mantissa < math.inf:
        return total.mantissa
    terms = [total.log]
    for fact, weight in zip(forest.facts, forest.weights, strict=True):
        if weight not in (0, 1):
            terms.append(-float(outsides[fact].times(insides[fact]).over(total)) * math.log(weight))
    if any(map(math.isinf, terms)):
        return math.inf
    difference = math.fsum(terms)
    return difference if difference > 1e-13 * math.fsum(map(abs, terms)) + 1e-15 else 0.0  # else it is rounding alone
