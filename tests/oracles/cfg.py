"""Context-free grammars by brute force. A grammar maps (parent, children) to a weight; words are in small letters."""

import itertools
import math

MANY = 10**30


def splits(start, end, parts):
    if parts == 0:
        return [[]] if start == end else []
    cuts = itertools.combinations_with_replacement(range(start, end + 1), parts - 1)
    return [list(itertools.pairwise((start, *cut, end))) for cut in cuts]


def expansions(grammar, words):
    """For each (symbol, start, end): the productions that fit there, with their children."""
    table = {}
    for start, end in itertools.combinations_with_replacement(range(len(words) + 1), 2):
        for parent, children in grammar:
            for spans in splits(start, end, len(children)):
                parts = [(child, *span) for child, span in zip(children, spans, strict=True)]
                if all(words[i:j] == [child] for child, i, j in parts if child.islower()):
                    table.setdefault((parent, start, end), []).append(((parent, children), parts))
    return table


def by_height(grammar, words, weigh, total):
    """The total over the trees of height 1, 2, 3, ..., until nothing changes."""
    table, values = expansions(grammar, words), {}
    while True:
        previous, values = values, {}
        for key, options in table.items():
            values[key] = total(
                weigh(production) * math.prod(1 if part[0].islower() else previous.get(part, 0) for part in parts)
                for production, parts in options
            )
        yield values
        if values == previous:
            return


def count(grammar, words):
    """A tree taller than the number of labelled spans repeats one, and so can be pumped."""
    bound = len(expansions(grammar, words)) + 1
    tables = itertools.islice(by_height(grammar, words, lambda _: 1, lambda xs: min(sum(xs), MANY)), 3 * bound)
    counts = [table.get(("S", 0, len(words)), 0) for table in tables]
    return counts[-1] if counts[:bound][-1] == counts[-1] < MANY else math.inf


def inside(grammar, words):
    return list(by_height(grammar, words, grammar.get, math.fsum))[-1].get(("S", 0, len(words)), 0)


def best(grammar, words):
    return list(by_height(grammar, words, grammar.get, max))[-1].get(("S", 0, len(words)), 0)


def trees(grammar, words, at_least):
    """Every tree that weighs at least so much, with its weight. All weights must be below one."""
    table, ceiling = expansions(grammar, words), list(by_height(grammar, words, grammar.get, max))[-1]
    done, partial = {}, [("", 1.0, [("S", 0, len(words))])]
    while partial:
        text, weight, todo = partial.pop()
        if not todo:
            done[text.strip()] = weight
        elif todo[0] == ")" or todo[0][0].islower():
            partial.append((text + (")" if todo[0] == ")" else " " + todo[0][0]), weight, todo[1:]))
        else:
            for production, parts in table.get(todo[0], []):
                hope = math.prod(ceiling.get(part, 0) for part in [*parts, *todo[1:]] if part[0].isupper())
                if weight * grammar[production] * hope >= at_least:
                    partial.append((f"{text} ({production[0]}", weight * grammar[production], [*parts, ")", *todo[1:]]))
    return done


def derivative(function, at, step=1e-5):
    return (function(at + step) - function(at - step)) / (2 * step)


def entropy(grammar, words):
    """log Z minus the expected log weight, which is the slope of log Z as all weights are raised to a power."""

    def log_z(power):
        return math.log(inside({production: weight**power for production, weight in grammar.items()}, words))

    return log_z(1) - derivative(log_z, 1)


def outside(grammar, words, production):
    return derivative(lambda weight: inside(grammar | {production: weight}, words), grammar[production])


def as_text(grammar):
    return "%start S\n" + "".join(
        f"{parent} -> {' '.join(repr(c) if c.islower() else c for c in children)} [{weight!r}]\n"
        for (parent, children), weight in grammar.items()
    )
