"""CCG by brute force: every derivation of a string, one by one.

A category is a `Primitive` or a `Function`. A meaning is a Python function, or a `Constant` that collects arguments.
"""

from functools import cache
from typing import NamedTuple


class Primitive(NamedTuple):
    name: str
    features: frozenset = frozenset()

    def __str__(self):
        return self.name + (f"[{','.join(sorted(self.features))}]" if self.features else "")


class Function(NamedTuple):
    result: object
    slash: str
    argument: object
    modality: str = "all"

    def __str__(self):
        return f"({self.result}{self.slash}{{{self.modality}}}{self.argument})"


class Constant(NamedTuple):
    name: object
    arguments: tuple = ()

    def __call__(self, argument):
        return Constant(self.name, (*self.arguments, argument))


class Sign(NamedTuple):
    category: object
    weight: float
    meaning: object


CONJ, PUNCT = Primitive("conj"), Primitive("punct")
OPPOSITE = {"/": "\\", "\\": "/"}


def as_text(lexicon):
    """`lexicon` maps (word, category) to a weight. Each entry means a constant of its own."""
    entries = enumerate(lexicon.items())
    lines = [f"{word} => {category} {{entry{n}}} [{weight}]" for n, ((word, category), weight) in entries]
    return "\n".join([":- S, A, B, conj, punct", *lines])


def union(a, b):
    """The category with the features of both, or None if they do not match."""
    if isinstance(a, Primitive) and isinstance(b, Primitive):
        nested = a.features <= b.features or b.features <= a.features
        return Primitive(a.name, a.features | b.features) if a.name == b.name and nested else None
    if isinstance(a, Function) and isinstance(b, Function) and (a.slash, a.modality) == (b.slash, b.modality):
        result, argument = union(a.result, b.result), union(a.argument, b.argument)
        return a._replace(result=result, argument=argument) if result and argument else None
    return None


def spine(category):
    while isinstance(category, Function):
        yield category
        category = category.result


def _order(slash, functions):
    """Whether these functions, the primary first, compose in harmonic or crossed order; None if they may not."""
    order, modality = ("harmonic", "diamond") if {f.slash for f in functions} == {slash} else ("crossed", "cross")
    return order if all(f.modality in ("all", modality) for f in functions) else None


def _composed(f, g, degree):
    return f(g) if degree == 0 else lambda z: _composed(f, g(z), degree - 1)


def _combinations(primary, slash, secondary, families, bound):
    """What the primary, leaning towards the secondary by `slash`, makes of it."""
    x, y, f, g = primary.category, secondary.category, primary.meaning, secondary.meaning
    if x == PUNCT != y and "punctuation" in families:
        yield y, g
    if isinstance(x, Primitive):
        return
    if x.slash == slash and "application" in families and union(x.argument, y):
        yield x.result, f(g)
    passed = list(spine(y))
    for degree in range(1, min(bound, len(passed)) + 1):
        order = _order(slash, [x, *passed[:degree]])
        allowed = order and (order if degree == 1 else "generalized") in families
        if x.slash == slash and allowed and union(x.argument, passed[degree - 1].result):
            result = x.result
            for function in reversed(passed[:degree]):
                result = function._replace(result=result)
            yield result, _composed(f, g, degree)
    if "substitution" in families and passed and isinstance(inner := x.result, Function):
        shared = x.slash == y.slash and union(x.argument, y.argument)
        if inner.slash == slash and shared and union(inner.argument, y.result) and _order(slash, [inner, x, y]):
            yield y._replace(result=inner.result, argument=shared), lambda z: f(z)(g(z))


def derivations(lexicon, words, families, bound=2):
    """A sign for each derivation of S. Raising is only for lexicons without features; coordination has no meaning."""
    sought = {function for _, category in lexicon for function in spine(category)} if "raising" in families else ()

    def raised(sign):
        for function in sought:
            if function.argument == sign.category and isinstance(sign.category, Primitive):
                category = function._replace(slash=OPPOSITE[function.slash], argument=function)
                yield Sign(category, sign.weight, lambda f: f(sign.meaning))

    def joined(i, j, k):
        for left in signs(i, j):
            for right in signs(j, k):
                for primary, slash, secondary in ((left, "/", right), (right, "\\", left)):
                    for category, meaning in _combinations(primary, slash, secondary, families, bound):
                        yield Sign(category, left.weight * right.weight, meaning)

    def coordinated(i, j, k, m):
        for conjunction in (sign for sign in signs(j, k) if sign.category == CONJ):
            for left in signs(i, j):
                for right in signs(k, m):
                    if (both := union(left.category, right.category)) not in (None, CONJ, PUNCT):
                        yield Sign(both, left.weight * conjunction.weight * right.weight, Constant("and"))

    @cache
    def signs(i, k):
        entries = lexicon.items() if k == i + 1 else ()
        found = [Sign(entry[1], weight, Constant((i, entry))) for entry, weight in entries if entry[0] == words[i]]
        for j in range(i + 1, k):
            found += joined(i, j, k)
            for end in range(j + 1, k) if "coordination" in families else ():
                found += coordinated(i, j, end, k)
        return found + [each for sign in found for each in raised(sign)]

    return [sign for sign in signs(0, len(words)) if union(sign.category, Primitive("S"))]


def normal(meaning, depth=0):
    """The meaning as a value that is equal for equal lambda terms."""
    if isinstance(meaning, Constant):
        return meaning.name, tuple(normal(argument, depth) for argument in meaning.arguments)
    return "lambda", normal(meaning(Constant(depth)), depth + 1)
