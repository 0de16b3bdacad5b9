"""The built-ins that are not written in the language itself. Each has at most one answer."""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence

from declgram.engine.backends.engine import Fault, FaultMet
from declgram.engine.backends.python.arithmetic import compare, evaluate
from declgram.engine.terms import (
    NIL,
    Compound,
    Float,
    Term,
    Var,
    is_ground,
    list_elements,
    make_list,
    order_key,
    variables,
)
from declgram.engine.terms.unification import Bindings, renamed
from declgram.limits import MAX_TERM_SIZE, Limit, LimitMet

_TYPE_TESTS: dict[str, Callable[[Term], bool]] = {
    "var": lambda term: isinstance(term, Var),
    "nonvar": lambda term: not isinstance(term, Var),
    "atom": lambda term: isinstance(term, str),
    "number": lambda term: isinstance(term, int | Float),
    "integer": lambda term: isinstance(term, int),
    "atomic": lambda term: not isinstance(term, Var | Compound),
    "compound": lambda term: isinstance(term, Compound),
}
_ORDERS = {"<": operator.lt, ">": operator.gt, "=<": operator.le, ">=": operator.ge}
_NUMERIC = {**_ORDERS, "=:=": operator.eq, "=\\=": operator.ne}


def run_primitive(name: str, args: Sequence[Term], bindings: Bindings) -> bool:
    if not args:
        return name == "true"
    if name in _TYPE_TESTS:
        return _TYPE_TESTS[name](bindings.walk(args[0]))
    if name == "ground":
        return is_ground(bindings.resolve(args[0]))
    if name == "=":
        return bindings.unify(*args)
    if name == "\\=":
        return not bindings.unifiable(*args)
    left, right = map(bindings.resolve, args)
    if name in ("==", "\\=="):
        return (left == right) == (name == "==")
    if name == "copy_term":
        return bindings.unify(renamed(left), right)
    if name == "=..":
        return _univ(left, right, bindings)
    if any(isinstance(side, Compound) and side.size > MAX_TERM_SIZE for side in (left, right)):
        raise LimitMet(Limit.TERM_SIZE)
    if name == "is":
        return bindings.unify(left, evaluate(right))
    if name in _NUMERIC:
        return bool(_NUMERIC[name](compare(evaluate(left), evaluate(right)), 0))
    order = variables(left, right)
    if name.startswith("@"):
        return bool(_ORDERS[name[1:]](order_key(left, order), order_key(right, order)))
    elements = _elements(left) if name == "msort" else list(dict.fromkeys(_elements(left)))
    return bindings.unify(make_list(sorted(elements, key=lambda element: order_key(element, order))), right)


def _elements(term: Term) -> list[Term]:
    elements, tail = list_elements(term)
    if tail != NIL:
        raise FaultMet(Fault.UNBOUND if isinstance(tail, Var) else Fault.NOT_A_LIST)
    return elements


def _univ(term: Term, parts: Term, bindings: Bindings) -> bool:
    if not isinstance(term, Var):
        return bindings.unify(parts, make_list([term.name, *term.args] if isinstance(term, Compound) else [term]))
    name, *args = _elements(parts) or [Compound("empty", (NIL,))]
    if isinstance(name, Var):
        raise FaultMet(Fault.UNBOUND)
    if isinstance(name, Compound) or (args and not isinstance(name, str)):
        raise FaultMet(Fault.NOT_A_NAME)
    return bindings.unify(term, Compound(str(name), tuple(args)) if args else name)
