"""The meaning of `is` and the comparisons: 64-bit integers and finite doubles."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable

from declgram.engine.terms import Compound, Float, Term
from declgram.engine.terms.values import INTEGER_RANGE


class NotANumber(ArithmeticError):
    """An expression holds a term that is neither a number nor a function."""


class NotAnInteger(ArithmeticError):
    """`//` or `mod` met a float."""


def _integers(a: float, b: float) -> tuple[int, int]:
    if not isinstance(a, int) or not isinstance(b, int):
        raise NotAnInteger
    return a, b


def _divide(a: float, b: float) -> float:
    return a // b if isinstance(a, int) and isinstance(b, int) and a % b == 0 else float(a) / float(b)


def _quotient(a: float, b: float) -> int:
    a, b = _integers(a, b)
    return abs(a) // abs(b) * (1 if (a < 0) == (b < 0) else -1)


def _power(a: float, b: float) -> float:
    if isinstance(a, int) and isinstance(b, int) and b >= 0:
        if abs(a) > 1 and b > 64:
            raise OverflowError
        return int(a**b)
    return math.pow(a, b)


def _round(a: float) -> int:
    whole = math.trunc(a)
    return whole + (int(math.copysign(1, a)) if abs(a - whole) >= 0.5 else 0)


def compare(a: float, b: float) -> int:
    if not isinstance(a, int) or not isinstance(b, int):
        a, b = float(a), float(b)
    return (a > b) - (a < b)


# In the order of `Function` in the C runtime.
FUNCTIONS: dict[tuple[str, int], Callable[..., float]] = {
    ("+", 2): operator.add,
    ("-", 2): operator.sub,
    ("*", 2): operator.mul,
    ("/", 3): _divide,  # X/Y is X/{all}Y
    ("//", 2): _quotient,
    ("mod", 2): lambda a, b: operator.mod(*_integers(a, b)),
    ("min", 2): lambda a, b: b if compare(b, a) < 0 else a,
    ("max", 2): lambda a, b: b if compare(b, a) > 0 else a,
    ("^", 2): _power,
    ("**", 2): _power,
    ("-", 1): operator.neg,
    ("abs", 1): abs,
    ("floor", 1): math.floor,
    ("ceiling", 1): math.ceil,
    ("round", 1): _round,
    ("truncate", 1): math.trunc,
    ("float", 1): float,
    ("sqrt", 1): math.sqrt,
    ("exp", 1): math.exp,
    ("log", 1): math.log,
}


def operands(expression: Term) -> tuple[Term, ...]:
    """What a function is applied to. Any other term has no operands."""
    if not isinstance(expression, Compound) or (expression.name, len(expression.args)) not in FUNCTIONS:
        return ()
    return expression.args[::2] if len(expression.args) == 3 else expression.args


def value_of(expression: Term) -> int | Float:
    """Raises an `ArithmeticError` if the expression has no value."""
    numbers: list[int | Float] = []
    pending: list[Term | tuple[Callable[..., float], int]] = [expression]
    while pending:
        entry = pending.pop()
        if isinstance(entry, tuple):
            function, arity = entry
            numbers[-arity:] = [_apply(function, numbers[-arity:])]
        elif isinstance(entry, int | Float):
            numbers.append(entry)
        elif isinstance(entry, Compound) and (parts := operands(entry)):
            pending += [(FUNCTIONS[entry.name, len(entry.args)], len(parts)), *reversed(parts)]
        else:
            raise NotANumber
    return numbers[0]


def _apply(function: Callable[..., float], values: list[int | Float]) -> int | Float:
    try:
        result = function(*values)
    except ValueError:
        raise ArithmeticError from None
    if result not in INTEGER_RANGE if isinstance(result, int) else math.isinf(result):
        raise OverflowError
    return result if isinstance(result, int) else Float(result + 0.0)  # adding zero turns -0.0 into 0.0
