"""Treebank models by their definitions, over trees that are nested tuples: (label, child, ...) with words as text."""

from collections import Counter
from fractions import Fraction
from functools import cache
from itertools import product
from math import prod


def brackets(tree):
    return tree if isinstance(tree, str) else f"({' '.join(map(brackets, tree))})"


def leaves(tree):
    return [tree] if isinstance(tree, str) else [word for child in tree[1:] for word in leaves(child)]


def subtrees(tree):
    return [] if isinstance(tree, str) else [tree, *(each for child in tree[1:] for each in subtrees(child))]


def random_tree(rng, labels="SAB", depth=2):
    """A unary node stands only over later labels, so that a sentence has finitely many trees."""
    label = rng.choice(labels)
    width = rng.choice([1, 2, 2, 3])
    below = "SAB"["SAB".index(label) + 1 :] if width == 1 else "SAB"

    def daughter():
        is_phrase = below and depth > 1 and rng.random() < 0.4
        return random_tree(rng, below, depth - 1) if is_phrase else (rng.choice("xy"), rng.choice("abc"))

    return (label, *(daughter() for _ in range(width)))


def production(tree):
    """A daughter that is cut off is a label alone."""
    return (tree[0], *(child if isinstance(child, str) else child[:1] for child in tree[1:]))


def all_trees(treebank, words):
    """Every tree over the words that the treebank's productions allow."""
    productions = {production(node) for tree in treebank for node in subtrees(tree)}

    @cache
    def rows(symbols, words):
        if not symbols or not words:
            return [()] if not symbols and not words else []
        ends = range(1, len(words) - len(symbols) + 2) if symbols[1:] else [len(words)]
        return [(a, *b) for n in ends for a in trees(symbols[0], words[:n]) for b in rows(symbols[1:], words[n:])]

    def trees(symbol, words):
        if isinstance(symbol, str):
            return [symbol] if words == (symbol,) else []
        return [(rule[0], *row) for rule in productions if rule[:1] == symbol for row in rows(rule[1:], words)]

    return [tree for root in {tree[:1] for tree in treebank} for tree in trees(root, tuple(words))]


def _root_share(treebank, tree):
    return Fraction(sum(other[0] == tree[0] for other in treebank), len(treebank))


def _relative_frequency(events_of, treebank, tree):
    """An event is a context and an outcome."""
    events = Counter(event for each in treebank for event in events_of(each))
    contexts = Counter(context for context, _ in events.elements())
    shares = (Fraction(events[event], contexts[event[0]] or 1) for event in events_of(tree))
    return _root_share(treebank, tree) * prod(shares)


def pcfg_probability(treebank, tree, vertical=1, horizontal=None):
    """Each daughter in turn, and then the end, given the ancestors and the sisters before it."""

    def events(node, above=()):
        if isinstance(node[1], str):
            yield node[0], node[1]
            return
        history, daughters = (node[0], *above)[:vertical], [child[0] for child in node[1:]]
        for i, daughter in enumerate([*daughters, None]):
            before = ["begin", *daughters[:i]]
            window = before if horizontal is None else before[max(0, len(before) - horizontal) :] or [i == 0]
            yield (history, *window), daughter
        for child in node[1:]:
            yield from events(child, history)

    return _relative_frequency(events, treebank, tree)


def left_corner_probability(treebank, tree):
    def seek(node):
        yield from climb(node, node[0])
        yield ("corner", node[0], node[0]), "attach"

    def climb(node, goal):
        if isinstance(node[1], str):
            yield from ((("shift", goal), node[0]), (("emit", node[0]), node[1]))
            return
        yield from climb(node[1], goal)
        yield ("corner", node[1][0], goal), production(node)
        for sister in node[2:]:
            yield from seek(sister)

    return _relative_frequency(seek, treebank, tree)


def fragments(tree):
    """Each fragment at the tree's root, with the subtrees that it cuts off."""
    options = [[(c, ())] if isinstance(c, str) else [(c[:1], (c,)), *fragments(c)] for c in tree[1:]]
    return [
        ((tree[0], *(part for part, _ in choice)), tuple(cut for _, cuts in choice for cut in cuts))
        for choice in product(*options)
    ]


def fragment_weights(treebank, estimator):
    """Under `halving`, an occurrence counts half for each node below the fragment's root."""
    counts, totals = Counter(), Counter()
    for node in (node for tree in treebank for node in subtrees(tree)):
        for fragment, _ in fragments(node):
            share = Fraction(1, 1 if estimator == "dop1" else 2 ** (len(subtrees(fragment)) - 1))
            counts[fragment] += share
            totals[node[0]] += share
    return {fragment: count / totals[fragment[0]] for fragment, count in counts.items()}


def dop_probability(treebank, weights, tree):
    @cache
    def derived(node):
        return sum(weights.get(fragment, 0) * prod(map(derived, cuts)) for fragment, cuts in fragments(node))

    return _root_share(treebank, tree) * derived(tree)
