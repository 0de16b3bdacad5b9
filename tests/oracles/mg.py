"""Minimalist Grammars by brute force: Stabler's operations on strings, with no positions.

A lexicon maps lines of a .mg file to weights. Each word is one letter, and the start category is s.
"""

import functools
import math
from collections import defaultdict
from typing import NamedTuple


class Expression(NamedTuple):
    lexical: bool
    specifier: str
    head: str
    complement: str
    features: tuple[str, ...]
    movers: frozenset = frozenset()  # of (licensees, string)

    @property
    def string(self):
        return self.specifier + self.head + self.complement

    @property
    def size(self):
        return len(self.string) + sum(len(string) for _, string in self.movers)


def derived(specifier, head, complement, features, movers):
    if len({licensees[0] for licensees, _ in movers}) == len(movers):
        yield Expression(False, specifier, head, complement, features, frozenset(movers))


def merge(selector, selected):
    feature, (category, *licensees) = selector.features[0], selected.features
    head, phrase, left = selector.head, selected.string, False
    if feature == f"=>{category}":
        head, phrase = selected.head + head, selected.specifier + selected.complement
    elif feature == f"{category}<=":
        head, phrase = head + selected.head, selected.specifier + selected.complement
    elif feature == f"{category}==>":
        head, phrase = "", selected.specifier + selected.head + head + selected.complement
    elif feature == f"<=={category}":
        head, phrase = "", selected.specifier + head + selected.head + selected.complement
    elif feature in (f"={category}", f"={category}^L", f"={category}^R"):
        left = feature.endswith("^L") or not (selector.lexical or feature.endswith("^R"))
    else:
        return
    movers = [*selector.movers, *selected.movers]
    if licensees:
        movers, phrase = [*movers, (tuple(licensees), phrase)], ""
    before, after = (phrase, "") if left else ("", phrase)
    yield from derived(before + selector.specifier, head, selector.complement + after, selector.features[1:], movers)


def move(expression):
    _, specifier, head, complement, (feature, *rest), movers = expression
    for licensees, string in movers:
        if feature == "+" + licensees[0][1:]:
            others = list(movers - {(licensees, string)})
            if licensees[1:]:
                others, string = [*others, (licensees[1:], string)], ""
            yield from derived(string + specifier, head, complement, tuple(rest), others)


def adjoin(line, modifier, target):
    left = ">>" in line
    sides = [tuple(side.split()) for side in line.split(">>" if left else "<<")]
    wanted, beginning = sides if left else reversed(sides)
    if modifier.features == wanted and target.features[: len(beginning)] == beginning:
        before, after = (modifier.string, "") if left else ("", modifier.string)
        movers = [*modifier.movers, *target.movers]
        yield from derived(before + target.specifier, target.head, target.complement + after, target.features, movers)


def closure(lexicon, longest):
    """Every expression of at most so many words, with the ways to make it: (weight, parts)."""
    ways, agenda, done = defaultdict(list), [], defaultdict(list)
    adjunctions = {line: weight for line, weight in lexicon.items() if "::" not in line}

    def add(results, weight, *parts):
        for result in results:
            if result.size <= longest:
                if result not in ways:
                    agenda.append(result)
                ways[result].append((weight, parts))

    for line, weight in lexicon.items():
        if "::" in line:
            words, features = line.split("::")
            add([Expression(True, "", "".join(words.split()), "", tuple(features.split()))], weight)
    while agenda:
        new = agenda.pop()
        done[new.size].append(new)
        add(move(new), 1, new)
        for old in (old for size in range(longest - new.size + 1) for old in done[size]):
            for first, second in {(new, old), (old, new)}:
                add(merge(first, second), 1, first, second)
                for line, weight in adjunctions.items():
                    add(adjoin(line, first, second), weight, first, second)
    return ways


def language(lexicon, longest):
    """From each sentence to its number of derivations and their total weight, which is left out if they never end."""
    ways, open_above = closure(lexicon, longest), set()

    def summed(values):
        counts, weights = zip(*values, strict=True)
        return sum(counts), sum(weights)

    @functools.cache
    def value(expression):
        if expression in open_above:
            return math.inf, math.nan
        open_above.add(expression)
        products = []
        for weight, parts in ways[expression]:
            below = [value(part) for part in parts]
            products.append((math.prod(count for count, _ in below), weight * math.prod(each for _, each in below)))
        open_above.remove(expression)
        return summed(products)

    sentences = defaultdict(list)
    for expression in ways:
        if expression.features == ("s",) and not expression.movers:
            sentences[expression.string].append(value(expression))
    return {sentence: summed(values) for sentence, values in sentences.items()}


def as_text(lexicon):
    return "%start s\n" + "".join(f"{line} [{weight!r}]\n" for line, weight in lexicon.items())
