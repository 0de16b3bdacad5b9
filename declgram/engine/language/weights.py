"""Checks what stands after `@`: a constant for a fact, and an expression for a rule."""

from __future__ import annotations

from collections.abc import Collection

from declgram.engine.language.arithmetic import FUNCTIONS, operands, value_of
from declgram.engine.language.syntax import Phrase
from declgram.engine.terms import Float, Term, Var, abbreviate, is_ground, predicate_of
from declgram.errors import DeclgramError, did_you_mean

_FINITE = "a weight is a finite number that is not negative"


def constant_weight(phrase: Phrase) -> float:
    """The value of a number, or of an expression such as `1/3`."""
    if not is_ground(phrase.term):
        advice = "Only a rule can compute its weight from variables: `name: ... --- conclusion @ Expression.`"
        raise DeclgramError(f"{_FINITE}, and this one holds a variable", phrase.place, advice)
    try:
        if (value := value_of(phrase.term)) >= 0:
            return float(value)
    except ArithmeticError:
        pass
    raise DeclgramError(_FINITE, phrase.place, "Write it like 0.5, 2e-5 or 1/3.")


def computed_weight(phrase: Phrase, bound: Collection[Var]) -> Term:
    """A rule's weight, if it can have a value. `bound` are the variables of the rule's antecedents and conditions."""
    pending = [phrase]
    while pending:
        term, place, parts = pending.pop()
        if own := operands(term):
            pending += (part for part in parts if part.term in own)
        elif isinstance(term, Var) and term not in bound:
            advice = "Bind it above the bar or after `where`."
            raise DeclgramError(f"nothing gives a value to the variable {term.name} of this weight", place, advice)
        elif not isinstance(term, Var | int | Float):
            called = predicate_of(term).name
            guess = did_you_mean(called, {name for name, _ in FUNCTIONS} - {called}) if parts else None
            advice = guess or "To use a fact's weight, put the fact above the bar."
            raise DeclgramError(f"a weight is arithmetic, and {abbreviate(term)} is not", place, advice)
    if is_ground(phrase.term):
        constant_weight(phrase)
    return phrase.term
