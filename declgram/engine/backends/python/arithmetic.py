"""Evaluates the expressions of `is` and the comparisons, and reports what goes wrong as a fault."""

from __future__ import annotations

from declgram.engine.backends.engine import Fault, FaultMet
from declgram.engine.language.arithmetic import FUNCTIONS, NotAnInteger, NotANumber, compare, value_of
from declgram.engine.terms import Float, Term, is_ground

__all__ = ["FUNCTIONS", "compare", "evaluate"]

_FAULTS = {NotANumber: Fault.NOT_A_NUMBER, NotAnInteger: Fault.NOT_AN_INTEGER, OverflowError: Fault.OVERFLOW}


def evaluate(expression: Term) -> int | Float:
    if not is_ground(expression):
        raise FaultMet(Fault.UNBOUND)
    try:
        return value_of(expression)
    except ArithmeticError as error:
        raise FaultMet(_FAULTS.get(type(error), Fault.UNDEFINED)) from None
