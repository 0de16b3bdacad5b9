"""MCFGs by brute force: builds every tuple of strings up to a length. It knows no positions.

A production is `(parent, components, children)`. A component is a tuple of words and `(child, component)` pairs.
A grammar maps productions to weights.
"""

import itertools
import math
from collections import defaultdict


def as_text(grammar):
    def piece(x):
        return repr(x) if isinstance(x, str) else f"x{x[0]}_{x[1]}"

    lines = ["%start S"]
    for (parent, components, children), weight in grammar.items():
        pairs = sorted(x for component in components for x in component if not isinstance(x, str))
        left = ", ".join(" ".join(map(piece, component)) for component in components)
        right = [f"{b}({', '.join(piece(x) for x in pairs if x[0] == n)})" for n, b in enumerate(children)]
        lines.append(f"{parent}({left}) <- {' '.join(right)} [{weight!r}]")
    return "\n".join(lines)


class Language:
    """Words are single letters, and a sentence is a string of them."""

    def __init__(self, grammar, longest):
        self._grammar = grammar
        self._ways = defaultdict(set)  # (symbol, strings) -> {(production, its children's keys)}
        size = -1
        while size < len(self._ways):
            size, known = len(self._ways), list(self._ways)
            for production in grammar:
                parent, components, children = production
                for below in itertools.product(*([key for key in known if key[0] == b] for b in children)):
                    strings = tuple(
                        "".join(x if isinstance(x, str) else below[x[0]][1][x[1]] for x in each) for each in components
                    )
                    if sum(map(len, strings)) <= longest:
                        self._ways[parent, strings].add((production, below))
        self.sentences = sorted(strings[0] for symbol, strings in self._ways if symbol == "S")

    def count(self, sentence):
        counts = {}

        def count(key):
            if key not in counts:
                counts[key] = math.inf  # to meet it again on the way down is to have found a cycle
                counts[key] = sum(math.prod(map(count, below)) for _, below in self._ways.get(key, ()))
            return counts[key]

        return count(("S", (sentence,)))

    def values(self, add):
        """Each sentence's weights, joined by `sum` or `max`, over ever higher derivations until nothing changes."""
        values, before = dict.fromkeys(self._ways, 0.0), None
        while values != before:
            before = values
            values = {
                key: add(self._grammar[p] * math.prod(before[each] for each in below) for p, below in ways)
                for key, ways in self._ways.items()
            }
        return {sentence: values["S", (sentence,)] for sentence in self.sentences}

    def trees(self, sentence):
        """Only for a sentence with finitely many."""
        return list(self._trees(("S", (sentence,))))

    def _trees(self, key):
        for (parent, components, _), below in self._ways.get(key, ()):
            for subtrees in itertools.product(*map(self._trees, below)):
                daughters, seen = [], set()
                for x in itertools.chain(*components):
                    if isinstance(x, str):
                        daughters.append(x)
                    elif x[0] not in seen:
                        seen.add(x[0])
                        daughters.append(subtrees[x[0]])
                yield f"({' '.join([parent, *daughters])})"
