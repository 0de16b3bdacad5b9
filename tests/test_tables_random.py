"""Random tabular programs on the tables, against the python backend running the rules as written."""

import math
import os
import random
from array import array

import pytest

from declgram import DeclgramError, Lattice
from tests.support import load_quietly

FIRST, PROGRAMS = int(os.environ.get("DECLGRAM_FIRST_SEED", "0")), int(os.environ.get("DECLGRAM_RANDOM_PROGRAMS", "16"))

# In a shape, {s} is a span of labels A, B or C; {c} has one position; {t} has three; {b} is a span without a label.
ON_ANY_NUMBERING = [
    "pair(A, B, C), {s}(B, I, K), {s}(C, K, J) --- {s}(A, I, J)",
    "single(A, B), {s}(B, I, J) --- {s}(A, I, J)",
    "pair(A, B, W), {s}(B, I, K), word(W, K, J) --- {s}(A, I, J)",
    "{s}(B, I, K), {s}(C, K, J) --- where pair(A, B, C) {s}(A, I, J)",
    "{s}(B, I, K), {s}(_, K, J) --- where single(A, B), A \\= B {s}(A, I, J)",
    "single(A, B), {s}(B, I, K) --- where {s}(A, K, J) {s}(A, I, J)",
    "single(A, B), {s}(B, I, J) --- where {s}(_, J, _) {s}(A, I, J)",
    "single(A, B), {s}(B, I, J) --- where wanted(A, I) {s}(A, I, J)",
    "single(A, a), position(I) --- {s}(A, I, I)",
    "pair(A, B, C), {s}(B, I, J), {s}(C, I, J) --- {s}(A, I, J)",
    "pair(A, B, C), {s}(B, I, K), {s}(C, K, L), {s}(A, L, J) --- {s}(A, I, J)",
    "word(W, I, K), {s}(A, K, L), word(W, L, J), lexical(A, W) --- {s}(A, I, J)",
    "{c}(B, I), single(A, B), {s}(A, I, J) --- {c}(A, J)",
    "{c}(B, I), single(A, B), lexical(A, W), word(W, I, J) --- {c}(A, J)",
    "{c}(B, J), pair(A, B, W), word(W, I, J) --- {c}(A, I)",
    "{c}(B, I), single(A, B) --- {c}(A, I)",
    "{t}(B, I, H, K), {s}(C, K, J), pair(A, B, C) --- where word(_, H, _) {t}(A, I, H, J)",
    "{t}(B, I, H, J), single(A, B) --- where word(W, H, _), lexical(A, W) {s}(A, I, J)",
    "{b}(I, K), {b}(K, J), single(a, _) --- {b}(I, J)",
    "{b}(I, K), {s}(A, K, J) --- {s}(A, I, J) @ 1/8",
    "{s}(A, I, J), single(A, _) --- where price(A, P) {b}(I, J) @ P",
]
WITH_NUMBERS = [
    "pair(A, B, C), {s}(B, I, K), {s}(C, K+1, J) --- {s}(A, I, J)",
    "single(A, B), {s}(B, I+1, J-1) --- where position(I), position(J) {s}(A, I, J)",
    "single(A, B), {s}(B, I, J) --- where sentence(_, N), J < N {s}(A, I, J+1)",
    "pair(A, B, C), {s}(B, I, K), {s}(C, K, J) --- where J - I =< 3 {s}(A, I, J)",
    "pair(A, B, C), {s}(B, I, K), {s}(C, K, J) --- where K - I =:= J - K {s}(A, I, J)",
    "pair(A, B, C), {s}(B, I, K), {s}(C, K, J) --- where (J - I) mod 2 =:= 0 {s}(A, I, J) @ 1 / (1 + abs(K - I))",
    "single(A, B), {s}(B, I, J) --- {s}(A, J, I)",
    "pair(A, B, C), {s}(B, I, J), {s}(C, K, J) --- where I < K {s}(A, I, K)",
    "{c}(B, I), length(B, L), single(A, B) --- where J is I + L, position(J) {c}(A, J)",
    "{s}(A, I, J), length(A, L) --- where L is J - I {b}(I, J)",
    "{c}(B, I), single(A, B) --- where I > 0 {c}(A, I-1)",
    "{b}(I, K), {b}(K+1, J), lexical(a, W) --- where word(W, I, _) {b}(I, J)",
    "single(A, B), {s}(B, I, J) --- where between(I, J, K), word(A, K, _) {s}(A, I, J)",
]
ALWAYS = """
    scan_p: lexical(A, W), word(W, I, J) --- p(A, I, J).
    scan_q: lexical(A, W), word(W, I, J) --- q(A, I, J).
    scan_b: word(_, I, J) --- b(I, J).
    scan_t: lexical(A, W), word(W, I, J) --- t(A, I, I, J).
    begin: single(A, _) --- where sentence(I, _) c(A, I).
    want: --- where p(A, _, J) wanted(A, J).
    want_first: --- where sentence(I, _) wanted(a, I).
    accept_p: p(A, I, J) --- where sentence(I, J) goal(A).
    accept_q: q(a, _, J) --- where sentence(_, J) goal.
    accept_b: b(I, J) --- where sentence(I, J) goal.
    accept_c: c(_, J) --- where sentence(_, J) goal.
    price(a, 0.25). price(b, 0.125). length(a, 1) @ 0.5. length(a, 2) @ 0.25. length(b, 2) @ 0.125.
    single(a, a) @ 0.125.
"""


def random_program(seed):
    """Odd seeds reckon with positions; even ones can take lattices."""
    rng = random.Random(seed)
    shapes = [ON_ANY_NUMBERING[0], *rng.sample(ON_ANY_NUMBERING, 3)]
    shapes += rng.sample(WITH_NUMBERS, 2) if seed % 2 else rng.sample(ON_ANY_NUMBERING, 1)
    lines = ["lattice_safe.", ALWAYS]
    for number, shape in enumerate(shapes):
        while "{s}" in shape:
            shape = shape.replace("{s}", rng.choice("ppq"), 1)
        lines.append(f"r{number}: {shape.format(c='c', t='t', b='b')}.")
    labels = "ab" if seed % 4 < 2 else "abcdefghij"[: rng.randint(3, 10)]
    weights = rng.choice(["any", "any", "any", "tied", "none", "extreme"])
    for name, arity, count in (
        ("pair", 3, 4 * len(labels)),
        ("single", 2, len(labels) ** rng.randint(1, 2)),
        ("lexical", 2, 12),
    ):
        for arguments in sorted({tuple(rng.choices(labels, k=arity)) for _ in range(count)} - {("a", "a")}):
            weight = rng.choice([1 / 16, 1 / 32]) if weights == "tied" else rng.uniform(0.01, 0.1)
            weight *= rng.choice([1, 1, 1e-60, 1e-150, 1e-300]) if weights == "extreme" else 1
            lines.append(f"{name}({', '.join(arguments)}){'' if weights == 'none' else f' @ {weight}'}.")
    lines += [f"lexical({labels[-1]}, z) @ 0.5."]
    return "\n".join(lines)


def inputs(seed):
    rng = random.Random(seed)
    yield from (rng.choices("abz", k=length) for length in (3, 1, 0, 5))
    yield ["a", "new", "b"]
    if seed % 2 == 0:
        names = rng.sample(range(-5, 40), 5)
        spans = {(0, 1), (1, 2), (2, 3), (3, 4), *(tuple(sorted(rng.sample(range(5), 2))) for _ in range(3))}
        arcs = [(word, names[i], names[j], rng.choice([None, 0.5])) for i, j in spans for word in rng.sample("abz", 2)]
        yield Lattice(arcs, names[0], names[4])


def best_terms(proof):
    try:
        return [(str(each.term), pytest.approx(each.log_weight, rel=1e-11)) for each in proof.best(6)]
    except DeclgramError as error:
        return error.cause


def compare(fast, plain, given):
    """Gives the questions that the tables declined, each with the reason."""
    expected, declined = plain.prove(given), {}
    questions = {
        "boolean": lambda proof: proof.proved,
        "count": lambda proof: proof.count(),
        "inside": lambda proof: pytest.approx(proof.log_value("inside"), rel=1e-11, abs=1e-11),
        "best": lambda proof: pytest.approx(proof.log_value("best"), rel=1e-11, abs=1e-11),
        "entropy": lambda proof: pytest.approx(proof.value("entropy"), rel=1e-8, abs=1e-8),
        "derivations": best_terms,
    }
    for name, question in questions.items():
        proof = fast.prove(given)
        found = question(proof)
        assert (
            [(a, b.expected) for a, b in found] == question(expected)
            if isinstance(found, list)
            else getattr(found, "expected", found) == question(expected)
        ), name
        if proof.path != "tables":
            declined[name] = proof.why_general

    facts, counter = plain.weights(), fast.counter(given)
    weights = {fact: weight * random.Random(str(fact)).uniform(0.5, 1) for fact, weight in facts.items()}
    if counts := counter and counter.counts(array("d", weights.values())):
        kept = expected.kept()
        log_value, uses = kept.counts([weights.get(*each) for each in zip(kept.facts, kept.weights, strict=True)])
        uses = dict(zip(kept.facts, uses, strict=True))
        assert counts.total.log == pytest.approx(log_value, rel=1e-11, abs=1e-11)
        assert list(counts.of_facts[: len(facts)]) == pytest.approx([uses.get(fact, 0) for fact in facts], rel=1e-9)
    else:
        declined["counts"] = "declined"
    return declined, expected


@pytest.mark.parametrize("seed", range(FIRST, FIRST + PROGRAMS))
def test_tables_agree_with_the_rules_as_written(write, compiler, seed):
    text = random_program(seed)
    fast, plain = (load_quietly(write("random.dg", text), backend=backend) for backend in ("tables", "python"))
    assert fast.plan().startswith("path: tables")
    for given in inputs(seed):
        declined, expected = compare(fast, plain, given)
        # The tables may decline only for a reason that the values show.
        may_decline = {"count"} if 2**53 <= expected.count() < math.inf else set()
        if "e-" in text.replace("e-0", "") or not is_tame(plain, given):
            may_decline |= {"inside", "entropy", "counts"}
        if not is_tame(plain, given):
            may_decline.add("count")
        assert set(declined) <= may_decline, declined


def is_tame(plain, given):
    """Whether the sum of every item is finite, useful or not."""
    chart = plain.prove(given).chart(whole=True)
    return all(chart.log_inside(node) < math.inf for node in chart.nodes)
