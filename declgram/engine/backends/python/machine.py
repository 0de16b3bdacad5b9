"""Finds the first answer of a helper by running its clauses as Python functions. Views are run in this way.

`solver.py` defines what the answer is. Wherever an error, a limit or the occurs check could decide the outcome, the
machine raises `NeedsInterpreter` and leaves the whole goal to it. `clause_code.py` says what a task is, and `cells.py`
what a value is.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import repeat

from declgram.engine.backends.engine import FaultMet
from declgram.engine.backends.python.cells import (
    Cell,
    NeedsInterpreter,
    Reader,
    Value,
    followed,
    list_of,
    unify,
    value_of,
)
from declgram.engine.backends.python.clause_code import Code, Task, compile_clause
from declgram.engine.backends.python.primitives import run_primitive
from declgram.engine.backends.python.relation import Relation
from declgram.engine.language.program import Clause, Program
from declgram.engine.terms import CONS, NIL, Compound, Predicate, Term, Var, arguments, make_term
from declgram.engine.terms.unification import Bindings
from declgram.limits import MAX_HELPER_CALLS, MAX_HELPER_DEPTH, MAX_TERM_SIZE, Deadline, Limit, LimitMet

_FEW_CLAUSES = 64  # a helper with more is indexed on all its arguments, as facts are
_TASKS_BETWEEN_CHECKS = 100
_MAX_KEYS = 10_000


class _Proved(Exception):
    pass


class Machine:
    """A program's helpers. Each clause is compiled when it is first tried. Several threads may share one machine."""

    def __init__(self, program: Program, relation: Callable[[Predicate], Relation]) -> None:
        """`relation` gives the grammar's facts of a predicate, or the heads of a helper's clauses."""
        self._program = program
        self._relation = relation
        self._calls: dict[Predicate, Code] = {}
        self._clauses: dict[tuple[Predicate, int], Code] = {}

    def first_answer(
        self, name: str, given: Value, sentence: Callable[[Predicate], Relation], deadline: Deadline
    ) -> Term | None:
        """The value of Out in the first proof of `name(given, Out)`, with its variables numbered."""
        run, reader = _Run(sentence), Reader()
        output: Cell = []
        if not run.proves((self._call(Predicate(name, 2)), (_proved,), 0, given, output), deadline):
            return None
        answer = reader.term(output)
        reader.check(run.trail)
        return answer

    def _call(self, predicate: Predicate) -> Code:
        if predicate not in self._calls:
            clauses = self._program.helpers.get(predicate)
            is_small = clauses and len(clauses) <= _FEW_CLAUSES and predicate.arity
            self._calls[predicate] = self._by_first_argument(predicate) if is_small else self._by_lookup(predicate)
        return self._calls[predicate]

    def _clause(self, predicate: Predicate, number: int) -> Code:
        if (predicate, number) not in self._clauses:
            self._clauses[predicate, number] = compile_clause(self._program.helpers[predicate][number], self._call)
        return self._clauses[predicate, number]

    def _by_first_argument(self, predicate: Predicate) -> Code:
        """Tries only the clauses that fit the first argument's name, and an atom that stands first within it."""
        clauses = self._program.helpers[predicate]
        chosen: dict[tuple[object, object], list[Code]] = {}

        def call(task: Task, run: _Run) -> Task | None:
            if task[2] >= MAX_HELPER_DEPTH:
                raise NeedsInterpreter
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

    def _by_lookup(self, predicate: Predicate) -> Code:
        """Tries only the facts or clauses that fit the ground arguments."""
        pattern = make_term(predicate.name, [Var() for _ in range(predicate.arity)])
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
                raise NeedsInterpreter
            values = list(map(Reader().term, task[3:]))
            layers = [self._relation(predicate)] if clauses else [self._relation(predicate), run.sentence(predicate)]
            rows = [(layer, number) for layer in layers for number in layer.candidates(pattern, values)]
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
            if stop.limit == Limit.TIME:
                raise
        raise NeedsInterpreter

    def commit(self, choice: int) -> None:
        """A test has succeeded: drop this choice and all later ones."""
        self._check_since(choice)
        del self.choices[choice:]

    def collect(self, choice: int, template: Value, answers: list[Value]) -> None:
        self._check_since(choice)
        answers.append(value_of(Reader().term(template), {}))

    def primitive(self, name: str, *values: Value) -> bool:
        if name == "=.." and (succeeded := self._univ(*values)) is not None:
            return succeeded
        reader, bindings = Reader(), Bindings()
        if not run_primitive(name, list(map(reader.term, values)), bindings):
            return False
        cells = reader.cells
        return all(unify(value_of(a, cells), value_of(b, cells), self.trail) for a, b in bindings.values.items())

    def _check_since(self, choice: int) -> None:
        """A proof that needs a cyclic term is harmless if it fails later, but not once its success has been used."""
        if bound := self.trail[self.choices[choice][0] :]:
            Reader().check(bound)

    def _univ(self, whole: Value, parts: Value) -> bool | None:
        """The usual cases of `=..`, without a look inside the arguments. None in any other case."""
        whole = followed(whole)
        if type(whole) is not list:
            elements: Sequence[Value] = (whole.name, *whole.args) if type(whole) is Compound else whole
            return unify(parts, list_of(elements if type(elements) is tuple else (whole,)), self.trail)
        listed: list[Value] = []
        while type(parts := followed(parts)) is tuple and parts[0] == CONS and len(parts) == 3:
            if len(listed) > MAX_TERM_SIZE:
                raise NeedsInterpreter
            listed.append(followed(parts[1]))
            parts = parts[2]
        if parts == NIL and len(listed) > 1 and type(listed[0]) is str:
            return unify(whole, tuple(listed), self.trail)
        return None
