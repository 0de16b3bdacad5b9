"""Semirings (Goodman 1999): the user's own, and the plain definitions of `count` and `inside`."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from typing import Generic, TypeVar

from declgram.engine.forest.weight import PRECISE
from declgram.engine.terms import Term
from declgram.limits import MAX_COUNT_BITS, Limit, LimitMet

Value = TypeVar("Value")


@dataclass(frozen=True, kw_only=True)
class Semiring(Generic[Value]):
    """A derivation's value is the `times` of its facts' values, from left to right; a sentence's is their `plus`.

    `lift(fact, weight)` gives a fact's value. On cycles, `star(x)` = one + x + x*x + ... makes the answer exact if
    `times` is commutative; without it, values are iterated. Either way they have settled when they are `same`.
    """

    zero: Value
    one: Value
    plus: Callable[[Value, Value], Value]
    times: Callable[[Value, Value], Value]
    lift: Callable[[Term, float], Value]
    star: Callable[[Value], Value] | None = None
    same: Callable[[Value, Value], bool] = operator.eq


def _add_counts(a: float, b: float) -> float:
    return math.inf if math.inf in (a, b) else a + b  # a huge integer cannot be added to a float


def _multiply_counts(a: float, b: float) -> float:
    if not a or not b:
        return 0
    if not isinstance(a, int) or not isinstance(b, int):
        return math.inf
    if a.bit_length() + b.bit_length() > MAX_COUNT_BITS:
        raise LimitMet(Limit.COUNT_SIZE)
    return a * b


COUNTS = Semiring[float](
    zero=0,
    one=1,
    plus=_add_counts,
    times=_multiply_counts,
    lift=lambda _fact, weight: int(weight > 0),
    star=lambda count: math.inf if count else 1,
)

_ZERO, _INFINITY = Decimal(0), Decimal("inf")


def _reals(rounding: str) -> Semiring[Decimal]:
    """A loop whose weight comes within `rounding` of one is taken to weigh one."""

    def geometric_series(ratio: Decimal) -> Decimal:
        slack = PRECISE.subtract(1, ratio)
        return PRECISE.divide(1, slack) if slack > Decimal(rounding) else _INFINITY

    return Semiring(
        zero=_ZERO,
        one=Decimal(1),
        plus=PRECISE.add,
        times=lambda a, b: PRECISE.multiply(a, b) if a and b else _ZERO,
        lift=lambda _fact, weight: Decimal(repr(weight)),
        star=geometric_series,
        same=_nearly_equal,
    )


def _nearly_equal(a: Decimal, b: Decimal) -> bool:
    return a == b or (a.is_finite() and b.is_finite() and PRECISE.subtract(a, b).copy_abs() <= PRECISE.scaleb(a, -40))


REALS = _reals("3.55e-15")  # 2 ** -48: the weights were rounded to doubles
# Newton's method nears a double root as its loop nears one. There the inside value is finite, but its slope is not.
REALS_FOR_ROOTS = _reals("0")
REALS_FOR_SLOPES = _reals("1e-7")
