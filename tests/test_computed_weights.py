"""`conclusion @ Expression.`, and constant expressions as the weights of facts."""

import math
from pathlib import Path

import pytest

import declgram
from declgram.formats.saving import save_weights

# A path of jumps from the first position to the last. A jump weighs one over its length.
JUMPS = """
begin:  --- where sentence(I, _) at(I).
jump:   at(I) --- where position(J), J > I at(J) @ 1 / (J - I).
accept: at(J) --- where sentence(_, J) goal.
"""
SPANS = """
scan:   word(_, I, J) --- span(I, J) @ 1/2.
join:   span(I, K), span(K, J) --- span(I, J) @ K - I.
accept: span(I, J) --- where sentence(I, J) goal.
"""


def test_a_computed_weight_multiplies_its_step(program):
    prover = program(JUMPS)
    for semiring, expected in (("inside", 1 + 1 / 2 + 1 / 2 + 1 / 3), ("best", 1), ("count", 4)):
        assert prover.prove("a b c").value(semiring) == pytest.approx(expected)
        assert prover.prove("a b c", semiring=semiring).value(semiring) == pytest.approx(expected)
    assert [each.weight for each in prover.prove("a b c").best(9)] == pytest.approx([1, 1 / 2, 1 / 2, 1 / 3])
    kept = prover.prove("a b c").kept()
    counts = dict(zip(map(str, kept.facts), kept.counts().counts, strict=True))
    assert counts["'$factor'(0.5)"] == pytest.approx(1 / (7 / 3))


def test_values_without_a_forest_have_the_computed_weights(program):
    prover, inside = program(SPANS), [0, 0.5]
    for length in range(2, 7):
        inside.append(sum(left * inside[left] * inside[length - left] for left in range(1, length)))
        assert prover.prove("a " * length, semiring="inside").value() == pytest.approx(inside[length])
        best = math.factorial(length - 1) / 2**length
        assert prover.prove("a " * length, semiring="best").value("best") == pytest.approx(best)


def test_the_weight_is_part_of_the_step_and_zero_removes_it(program):
    prover = program("n(0). n(0.0). n(2). n(2.0). n(3). n(-3). r: --- where n(X) goal @ abs(X).")
    assert (prover.prove("").count(), prover.prove("").value()) == (2, 5)
    assert not program("r: --- goal @ 0.").prove("")


def test_the_weight_sees_what_equations_helpers_and_open_items_bind(program):
    prover = program("""
        same(X, X). open parameter w(_) default 1/4.
        r: same(X, Y), w(X) --- where Z = 2 + 1, member(Y, [1, 2]) goal @ X * Z.
    """)
    assert prover.prove("").value() == pytest.approx(9 / 4)


@pytest.mark.parametrize(
    ("weight", "message"),
    [
        ("I - J", "the weight I - J of the rule r, the result is negative: 0 - 1"),
        ("J / I", "the weight J/I of the rule r, arithmetic has no result.*: 1/0"),
        ("exp(1000 * J)", r"of the rule r, arithmetic overflow: exp\(1000 \* 1\)"),
    ],
)
def test_a_bad_weight_names_the_rule_and_the_values(program, weight, message):
    with pytest.raises(declgram.DeclgramError, match=f"test.dg:2:1.*{message}"):
        program(f"\nr: word(_, I, J) --- where J > I goal @ {weight}.").prove("a")


def test_facts_with_expressions_are_saved_with_new_weights(write):
    text = "a @ 1/3. b @ (1 + 1.0) # two\n / 4 . c @ 1/8.\nd. reweigh d @ 2^3.\nr: a, b, c, d --- goal @ 1/2.\n"
    assert declgram.load(write("g.dg", text)).prove("").value() == pytest.approx(1 / 12)
    save_weights("g.dg", "out.dg", {"a": 0.25, "b": 0.75, "d": 2})
    assert "a @ 0.25. b @ 0.75 . c @ 1/8." in Path("out.dg").read_text()
    assert declgram.load("out.dg").prove("").value() == pytest.approx(0.25 * 0.75 / 8)
