"""Values: terms in the form that compiled helpers work on, which is far cheaper to build than a `Compound`.

A *cell* is a variable: a list that is empty while the variable is unbound, and then holds its value. A *structure* is a
tuple of a name and its arguments. Atoms, numbers and ground compounds stand for themselves. The *trail* lists the cells
that have been bound, so that backtracking can empty them again.

Binding a cell makes no occurs check. Instead, `Reader` notices a cyclic value before any result can depend on it.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias, cast

from declgram.engine.terms import CONS, NIL, Compound, Term, Var, numbered
from declgram.limits import MAX_TERM_SIZE

Value: TypeAlias = Any
Cell: TypeAlias = list[Value]
Fixed: TypeAlias = dict[int, tuple[Value, Term]]  # by identity: structures without cells, each with its term

_USUAL_ARITY = 4
_DONE = object()  # on a stack: the arguments of the entry below this mark are done


class NeedsInterpreter(Exception):
    """Compiled code has met a cyclic term, a limit or an error. The interpreter must say what the outcome is."""


def followed(value: Value) -> Value:
    """The value itself, or what its chain of bound cells ends in."""
    while type(value) is list and value:
        value = value[0]
    return value


def list_of(elements: Sequence[Value]) -> Value:
    tail: Value = NIL
    for element in reversed(elements):
        tail = (CONS, element, tail)
    return tail


def parts_of(value: Value) -> Value:
    """The list that `=..` makes of a value that is no cell."""
    if type(value) is Compound:
        return list_of((value.name, *value.args))
    return list_of(value if type(value) is tuple else (value,))


def value_of(term: Term, cells: dict[Var, Cell]) -> Value:
    """`cells` holds the cell of each variable, and gains a new one for each that it lacks."""
    built: list[Value] = []
    pending: list[Any] = [term]
    while pending:
        part = pending.pop()
        if part is _DONE:
            part = pending.pop()
            built[-len(part.args) :] = [(part.name, *built[-len(part.args) :])]
        elif type(part) is Compound and not part.ground:
            pending += (part, _DONE, *reversed(part.args))
        else:
            built.append(cells.setdefault(part, []) if type(part) is Var else part)
    return built[0]


def unify(left: Value, right: Value, trail: list[Cell]) -> bool:
    """Make two values equal. A failure may leave cells bound, for backtracking to empty."""
    pairs: list[tuple[Value, Value]] = []
    budget = MAX_TERM_SIZE
    while True:
        while type(left) is list and left:
            left = left[0]
        while type(right) is list and right:
            right = right[0]
        if left is right:
            pass
        elif type(left) is list:
            left.append(right)
            trail.append(left)
        elif type(right) is list:
            right.append(left)
            trail.append(right)
        elif type(left) is tuple or type(right) is tuple:
            left = (left.name, *left.args) if type(left) is Compound else left
            right = (right.name, *right.args) if type(right) is Compound else right
            if type(left) is not type(right) or left[0] != right[0] or len(left) != len(right):
                return False
            pairs += zip(left[1:], right[1:], strict=True)
            budget -= len(left)
            if budget < 0:
                raise NeedsInterpreter
        elif left != right:
            return False
        if not pairs:
            return True
        left, right = pairs.pop()


def is_small(value: Value, size: int) -> bool:
    pending = [value]
    for _ in range(size):
        if type(part := followed(pending.pop())) is tuple:
            pending += part[1:]
        if not pending:
            return True
    return False


class Reader:
    """Reads values back as terms, with their variables numbered in order. No cell may change while it is in use."""

    def __init__(self, fixed: Fixed | None = None) -> None:
        """Readers that share `fixed` read each structure that has no cell in it only once."""
        self.cells: dict[Var, Cell] = {}  # the unbound cell that each variable stands for
        self._fixed = fixed
        self._terms: dict[int, Term | None] = {}  # by the identity of a value; None while its parts are being read

    def term(self, value: Value) -> Term:
        """Gives up on a term that is huge only because its parts are shared, since it could never be written out."""
        term = self.term_of_any_size(value)
        if type(term) is Compound and term.size > MAX_TERM_SIZE + _USUAL_ARITY * len(self._terms):
            raise NeedsInterpreter
        return term

    def check(self, bound: Iterable[Cell]) -> None:
        """The occurs check, for all these cells at once."""
        terms, fixed = self._terms, self._fixed or {}
        is_open: dict[int, bool] = {}  # for each structure met: whether the walk is still within it
        pending: list[Value] = list(bound)
        while pending:
            part = pending.pop()
            while type(part) is list and part:
                part = part[0]
            if part is _DONE:
                is_open[id(pending.pop())] = False
            elif type(part) is tuple and (key := id(part)) not in terms and key not in fixed:
                if key not in is_open:
                    is_open[key] = True
                    pending += (part, _DONE, *part[1:])
                elif is_open[key]:
                    raise NeedsInterpreter

    def term_of_any_size(self, value: Value) -> Term:
        terms, fixed = self._terms, self._fixed
        built: list[Term] = []
        pending = [value]
        while pending:
            part = pending.pop()
            if part is _DONE:
                part = pending.pop()
                first = 1 - len(part)
                compound = terms[id(part)] = Compound(part[0], built[first:])
                built[first:] = (compound,)
                if fixed is not None and all(id(arg) in fixed for arg in part if type(arg) in (tuple, list)):
                    fixed[id(part)] = part, compound
                continue
            while type(part) is list and part:
                part = part[0]
            if type(part) is not tuple and type(part) is not list:
                built.append(part)
            elif id(part) in terms:
                if (known := terms[id(part)]) is None:  # it is a part of itself
                    raise NeedsInterpreter
                built.append(known)
            elif fixed and id(part) in fixed:
                built.append(fixed[id(part)][1])
            elif part:
                terms[id(part)] = None
                pending += (part, _DONE)
                pending += part[:0:-1]
            else:
                variable = terms[id(part)] = numbered(len(self.cells))
                self.cells[variable] = cast(Cell, part)
                built.append(variable)
        return built[0]
