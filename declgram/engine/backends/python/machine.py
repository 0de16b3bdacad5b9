"""Finds the first answer of a helper by running its clauses as Python functions. Views are run in this way.

`solver.py` defines what the answer is. Where an error, the size of a term, the number of calls or the occurs check
could decide the outcome, the machine raises `NeedsInterpreter` and leaves the whole goal to it.

`clause_code.py` says what a task is, and `cells.py` what a value is.
"""

from __future__ import annotations

from collections.abc import Callable
from itertools import repeat

from declgram.engine.backends.engine import FaultMet
from declgram.engine.backends.python.cells import (
    Cell,
    Fixed,
    NeedsInterpreter,
    Reader,
    Value,
    followed,
    is_small,
    unify,
    value_of,
)
from declgram.engine.backends.python.clause_code import Code, Task, compile_clause
from declgram.engine.backends.python.primitives import run_primitive
from declgram.engine.backends.python.relation import Relation
from declgram.engine.language.program import Clause, Program
from declgram.engine.terms import CONS, NIL, Compound, Predicate, Term, Var, arguments, is_ground, predicate_of
from declgram.engine.terms.unification import Bindings
from declgram.limits import MAX_HELPER_CALLS, MAX_HELPER_DEPTH, Deadline, Limit, LimitMet

_FEW_CLAUSES = 64  # a predicate with more is indexed on all that a call knows
_TASKS_BETWEEN_CHECKS = 100
_MAX_KEYS = 10_000
_SMALL = 200  # symbols


class _Proved(Exception):
    pass


class Machine:
    """A program's helpers. Each clause is compiled when it is first tried. Several threads may share one machine."""

    def __init__(self, program: Program, relation: Callable[[Predicate], Relation]) -> None:
        """`relation` gives the grammar's facts of a predicate, or the heads of a helper's clauses."""
        self._program = program
        self._relation = relation
        self._views: dict[str, Code] = {}
        self._calls: dict[Predicate, Code] = {}
        self._clauses = dict(program.helpers)
        self._codes: dict[tuple[Predicate, int], Code] = {}

    def first_answer(
        self, name: str, given: Value, sentence: Callable[[Predicate], Relation], deadline: Deadline
    ) -> Term | None:
        """The value of Out in the first proof of `name(given, Out)`, with its variables numbered."""
        run, reader = _Run(sentence), Reader()
        if name not in self._views:
            self._views[name] = self._call(Compound(name, (Var(), Var())))
        output: Cell = []
        if not run.proves((self._views[name], (_proved,), 0, given, output), deadline):
            return None
        answer = reader.term(output)
        reader.check(run.trail)
        return answer

    def _call(self, literal: Term) -> Code:
        predicate = predicate_of(literal)
        if not predicate.arity or len(self._clauses_of(predicate)) > _FEW_CLAUSES:
            return self._by_lookup(literal)
        if predicate not in self._calls:
            self._calls[predicate] = self._by_first_argument(predicate)
        direct = self._calls[predicate]
        if predicate in self._program.helpers:
            return direct
        with_sentence = self._by_lookup(literal)
        return lambda task, run: (with_sentence if run.sentence(predicate).rows else direct)(task, run)

    def _clauses_of(self, predicate: Predicate) -> list[Clause]:
        """A fact of the grammar counts as a clause without a body."""
        if predicate not in self._clauses:
            self._clauses[predicate] = list(map(Clause, self._relation(predicate).rows))
        return self._clauses[predicate]

    def _clause(self, predicate: Predicate, number: int) -> Code:
        if (predicate, number) not in self._codes:
            self._codes[predicate, number] = compile_clause(self._clauses_of(predicate)[number], self._call)
        return self._codes[predicate, number]

    def _by_first_argument(self, predicate: Predicate) -> Code:
        """Tries only the clauses that fit the first argument's name, and an atom that stands first within it."""
        clauses = self._clauses_of(predicate)
        chosen: dict[tuple[object, object], list[Code]] = {}

        def call(task: Task, run: _Run) -> Task | None:
            if task[2] >= MAX_HELPER_DEPTH:
                raise LimitMet(Limit.HELPER_DEPTH)
            first = task[3]
            while type(first) is list and first:
                first = first[0]
            if type(first) is tuple:
                name, inner = first[0], first[1]
            elif type(first) is Compound:
                name, inner = first.name, first.args and first.args[0]
            else:
                name, inner = None if type(first) is list else first, None
            key = name, inner if type(inner) is str else None
            if (codes := chosen.get(key)) is None:
                codes = [self._clause(predicate, n) for n, clause in enumerate(clauses) if _may_fit(clause, *key)]
                if len(chosen) < _MAX_KEYS:
                    chosen[key] = codes
            if len(codes) > 1:
                run.choices.append((len(run.trail), (_try_clause, codes, 1, task)))
            return codes[0](task, run) if codes else None

        return call

    def _by_lookup(self, literal: Term) -> Code:
        """Tries only the facts or clauses that fit those of the literal's variables that have small, ground values."""
        predicate = predicate_of(literal)
        clauses = self._program.helpers.get(predicate)

        def try_row(task: Task, run: _Run) -> Task | None:
            _, rows, position, call = task
            if position + 1 < len(rows):
                run.choices.append((len(run.trail), (try_row, rows, position + 1, call)))
            relation, number = rows[position]
            if clauses and clauses[number].body:
                return self._clause(predicate, number)(call, run)
            fits = not predicate.arity or unify(
                value_of(relation.rows[number], {}), (predicate.name, *call[3:]), run.trail
            )
            return call[1] if fits else None

        def call(task: Task, run: _Run) -> Task | None:
            if task[2] >= MAX_HELPER_DEPTH:
                raise LimitMet(Limit.HELPER_DEPTH)
            cells: dict[Var, Cell] = {}
            if not is_ground(literal):  # the call is an instance of it, so only these new cells are bound
                unify(value_of(literal, cells), (predicate.name, *task[3:]), [])
            reader = Reader()
            values = [reader.term(cell) if is_small(cell, _SMALL) else Var() for cell in cells.values()]
            layers = [self._relation(predicate)] if clauses else [self._relation(predicate), run.sentence(predicate)]
            rows = [(layer, number) for layer in layers for number in layer.candidates(literal, values)]
            return try_row((try_row, rows, 0, task), run) if rows else None

        return call


def _may_fit(clause: Clause, name: object, inner: object) -> bool:
    """None stands for what is not known."""
    first = arguments(clause.head)[0]
    if name is None or type(first) is Var:
        return True
    if type(first) is not Compound:
        return first == name
    return first.name == name and (inner is None or type(first.args[0]) is Var or first.args[0] == inner)


def _try_clause(task: Task, run: _Run) -> Task | None:
    _, codes, position, call = task
    if position + 1 < len(codes):
        run.choices.append((len(run.trail), (_try_clause, codes, position + 1, call)))
    code: Code = codes[position]
    return code(call, run)


def _proved(_task: Task, _run: _Run) -> None:
    raise _Proved


class _Run:
    """The state of one search, and the built-ins that compiled code calls."""

    def __init__(self, sentence: Callable[[Predicate], Relation]) -> None:
        self.sentence = sentence
        self.trail: list[Cell] = []
        self.choices: list[tuple[int, Task]] = []  # the length of the trail at the time, and what to try instead
        self._fixed: Fixed = {}

    def proves(self, task: Task, deadline: Deadline) -> bool:
        trail, choices = self.trail, self.choices
        try:
            for _ in range(MAX_HELPER_CALLS // _TASKS_BETWEEN_CHECKS):  # every call is a task
                deadline.check()
                for _ in repeat(None, _TASKS_BETWEEN_CHECKS):
                    if not (task := task[0](task, self)):
                        if not choices:
                            return False
                        length, task = choices.pop()
                        while len(trail) > length:
                            trail.pop().clear()
        except _Proved:
            return True
        except FaultMet:
            pass
        except LimitMet as stop:
            if stop.limit == Limit.HELPER_DEPTH:  # unless a term is cyclic, the interpreter would come to this call too
                Reader().check(trail)
            if stop.limit in (Limit.TIME, Limit.HELPER_DEPTH):
                raise
        raise NeedsInterpreter

    def commit(self, choice: int) -> None:
        """A test has succeeded: drop this choice and all later ones."""
        self._check_since(choice)
        del self.choices[choice:]

    def collect(self, choice: int, template: Value, answers: list[Value]) -> None:
        self._check_since(choice)
        answers.append(value_of(Reader(self._fixed).term(template), {}))

    def primitive(self, name: str, *values: Value) -> bool:
        reader, bindings = Reader(self._fixed), Bindings()
        if not run_primitive(name, list(map(reader.term, values)), bindings):
            return False
        cells = reader.cells
        return all(unify(value_of(a, cells), value_of(b, cells), self.trail) for a, b in bindings.values.items())

    def put_together(self, whole: Cell, parts: Value) -> bool:
        """`=..` for an unbound cell. The usual case needs no look inside the parts."""
        listed: list[Value] = []
        rest = followed(parts)
        while type(rest) is tuple and rest[0] == CONS and len(rest) == 3 and len(listed) < _SMALL:
            listed.append(followed(rest[1]))
            rest = followed(rest[2])
        if rest == NIL and len(listed) > 1 and type(listed[0]) is str:
            return unify(whole, tuple(listed), self.trail)
        return self.primitive("=..", whole, parts)

    def _check_since(self, choice: int) -> None:
        """A proof that needs a cyclic term is harmless if it fails later, but not once its success has been used."""
        if bound := self.trail[self.choices[choice][0] :]:
            Reader(self._fixed).check(bound)
