"""Translates one clause of a helper into Python functions, for `machine.py` to run.

A *task* is a tuple: a function, the task that comes after it (`then`), the depth of the call, and some values. The
function takes the task and the run, and returns the next task, or None if it fails. So no function ever calls another,
and Python's stack stays flat. A clause is cut into one function for its head and one for what follows each call:

    last([_|Xs], X) :- last(Xs, X).

    def f0(task, run):
        _, then, depth, v0, v1 = task
        ...                              # match v0 with [_|Xs], which sets v2
        return (k1, then, depth + 1, v2, v1)

Names, atoms and numbers reach the code as the constants k0, k1, ..., so users' text never enters the source.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache
from types import CodeType
from typing import Any, NamedTuple, TypeAlias

from declgram.engine.backends.python.cells import NeedsInterpreter, list_of, parts_of, unify
from declgram.engine.language.goals import Branch, Call, Findall, Goal, Not, Primitive, goal_variables
from declgram.engine.language.program import Clause
from declgram.engine.terms import Compound, Term, Var, arguments, is_ground, variables

Task: TypeAlias = tuple[Any, ...]
Code: TypeAlias = Callable[[Task, Any], Task | None]

_MAX_DEPTH = 60  # of a variable in a term, since Python refuses to nest much deeper
_FAIL = Primitive("fail", ())
_TAKE_APART, _PUT_TOGETHER = "$take_apart", "$put_together"  # the two uses of `=..`
_TYPE_TESTS: Mapping[str, str] = {
    "var": "type({}) is list",
    "nonvar": "type({}) is not list",
    "atom": "isinstance({}, str)",
    "number": "isinstance({}, (int, float))",
    "integer": "isinstance({}, int)",
    "atomic": "isinstance({}, (str, int, float))",
    "compound": "isinstance({}, (tuple, Compound))",
}


class _Own(NamedTuple):
    """A goal that only the translation makes. Its `form` is a line of Python, with a gap for each of the terms."""

    form: str
    terms: tuple[Term, ...]


_Goals: TypeAlias = tuple[Goal | _Own, ...]


def compile_clause(clause: Clause, code_of: Callable[[Term], Code]) -> Code:
    """`code_of` gives the function that calls a literal."""
    translation = _Translation(code_of)
    source = translation.source(clause)
    names = {"Compound": Compound, "unify": unify, "list_of": list_of, "parts_of": parts_of, **translation.constants}
    exec(_compiled(source), names)
    return names["f0"]  # type: ignore[return-value]


@lru_cache(maxsize=1024)
def _compiled(source: str) -> CodeType:
    """Clauses of one shape have one source."""
    return compile(source, "<a helper's clause>", "exec")


def _variables_in(goals: _Goals) -> list[Var]:
    return variables(*(term for goal in goals for term in (goal.terms if type(goal) is _Own else goal_variables(goal))))  # type: ignore[arg-type]


class _Translation:
    def __init__(self, code_of: Callable[[Term], Code]) -> None:
        self.constants: dict[str, object] = {}
        self._code_of = code_of
        self._functions: list[tuple[list[Var], _Goals]] = []  # the values that each is given, and what it must prove
        self._names: dict[Var, str] = {}
        self._known: set[Var] = set()  # the variables that have a value at this line
        self._lines: list[str] = []
        self._indent = ""

    def source(self, clause: Clause) -> str:
        given = [Var() for _ in arguments(clause.head)]
        matches = (Primitive("=", pair) for pair in zip(given, arguments(clause.head), strict=True))
        self._functions.append((given, (*matches, *clause.body)))
        for number, (given, goals) in enumerate(self._functions):  # the list grows on the way
            self._known, self._indent = set(given), "    "
            self._lines.append(f"def f{number}(task, run):")
            self._write(f"_, then, depth, {', '.join(map(self._name, given))} = task")
            self._body(goals)
        return "\n".join(self._lines)

    def _body(self, goals: _Goals) -> None:
        while goals:
            goal, goals = goals[0], goals[1:]
            match goal:
                case Call(term):
                    values = "".join(f", {self._build(arg)}" for arg in arguments(term))
                    then = self._task(goals)
                    self._write(f"return ({self._constant(self._code_of(term))}, {then}, depth + 1{values})")
                    return
                case Not(body):
                    goals = (Branch(body, (_FAIL,), ()), *goals)
                case Primitive("\\=", args):
                    goals = (Not((Primitive("=", args),)), *goals)
                case Primitive("=..", (Var() as whole, _) as args):
                    taking, making = Primitive(_TAKE_APART, args), Primitive(_PUT_TOGETHER, args)
                    goals = (Branch((Primitive("nonvar", (whole,)),), (taking,), (making,)), *goals)
                case Primitive(name, args):
                    self._primitive(name, args)
                case Branch():
                    goals = self._branch(goal, goals)
                case Findall():
                    goals = self._findall(goal, goals)
                case _Own(form, terms):
                    self._write(form.format(*[self._build(term) for term in terms]))
                    if form.startswith("return"):
                        return
        self._write("return then")

    def _task(self, goals: _Goals) -> str:
        """An expression for the task of proving these goals later, with the values that are known now."""
        if not goals:
            return "then"
        given = [variable for variable in _variables_in(goals) if variable in self._known]
        return self._function(given, goals).format(*map(self._name, given))

    def _function(self, given: list[Var], goals: _Goals) -> str:
        self._functions.append((given, goals))
        return f"(f{len(self._functions) - 1}, then, depth{', {}' * len(given)})"

    def _branch(self, branch: Branch, rest: _Goals) -> _Goals:
        """Leaves the second way as a choice, and gives the goals of the first. Both go on to one function."""
        if rest:
            met = self._known.union(goal_variables(branch))
            given = [variable for variable in _variables_in(rest) if variable in met]
            rest = (_Own("return " + self._function(given, rest), tuple(given)),)
        match branch.test:
            case (Primitive(name, (term,)),) if name in _TYPE_TESTS:  # this binds nothing, so it needs no choice
                self._test_type(name, term, self._task((*branch.otherwise, *rest)))
                return (*branch.then, *rest)
        choice = self._choice((*branch.otherwise, *rest))
        test = () if branch.test is None else (*branch.test, _Own("run.commit({})", (choice,)))
        return (*test, *branch.then, *rest)

    def _findall(self, findall: Findall, rest: _Goals) -> _Goals:
        """Each answer is collected and then fails, until only the choice that goes on with the list is left."""
        answers = Var()
        self._build(answers)  # a new cell is an empty list
        listing = _Own("{0} = list_of({0})", (answers,))
        choice = self._choice((listing, Primitive("=", (answers, findall.result)), *rest))
        return (*findall.body, _Own("return run.collect({}, {}, {})", (choice, findall.template, answers)))

    def _choice(self, goals: _Goals) -> Var:
        """Leaves these goals for backtracking. The variable holds the number of the choice."""
        number = Var()
        self._assign(number, "len(run.choices)")
        self._write(f"run.choices.append((len(run.trail), {self._task(goals)}))")
        return number

    def _primitive(self, name: str, args: tuple[Term, ...]) -> None:
        if name == "=":
            left, right = args if type(args[0]) is Var and args[0] in self._known else reversed(args)
            self._match(self._held(left), right, 0)
        elif name == _TAKE_APART:
            self._assign(parts := Var(), f"parts_of({self._build(args[0])})")
            self._match(self._name(parts), args[1], 0)
        elif name == _PUT_TOGETHER:
            self._write(f"if not run.put_together({self._build(args[0])}, {self._build(args[1])}): return")
        elif name == "fail":
            self._write("return")
        elif name in _TYPE_TESTS:
            self._test_type(name, args[0], "None")
        elif name != "true":
            values = ", ".join([self._build(arg) for arg in args])
            self._write(f"if not run.primitive({self._constant(name)}, {values}): return")

    def _test_type(self, name: str, term: Term, otherwise: str) -> None:
        self._follow(value := self._held(term))
        self._write(f"if not {_TYPE_TESTS[name].format(value)}: return {otherwise}")

    def _match(self, value: str, pattern: Term, depth: int) -> None:
        """Unify the value in a local variable with a term of the clause."""
        if type(pattern) is Var and pattern not in self._known:
            self._assign(pattern, value)
        elif type(pattern) is Var or (type(pattern) is Compound and pattern.ground):
            self._write(f"if not unify({value}, {self._build(pattern)}, run.trail): return")
        elif type(pattern) is Compound:
            self._match_structure(value, pattern, depth)
        else:
            atomic = self._constant(pattern)
            self._write(f"if {value} != {atomic} and not unify({value}, {atomic}, run.trail): return")

    def _match_structure(self, value: str, pattern: Compound, depth: int) -> None:
        """An unbound cell is bound to the whole pattern. Any other value is taken apart."""
        outside, known, found = self._indent, set(self._known), self._name(Var())
        self._write(f"{found} = {value}")
        self._follow(found)
        self._write(f"if type({found}) is list:")
        self._indent = outside + " "
        self._write(f"{found}.append({self._build(pattern, depth)}); run.trail.append({found})")
        self._lines.append(outside + "else:")
        self._known, name = known, self._constant(pattern.name)
        self._write(f"if type({found}) is Compound: {found} = ({found}.name, *{found}.args)")
        self._write(f"elif type({found}) is not tuple: return")
        self._write(f"if {found}[0] != {name} or len({found}) != {len(pattern.args) + 1}: return")
        parts = [self._receiver(arg) for arg in pattern.args]
        self._write(f"_, {', '.join(map(self._name, parts))} = {found}")
        for part, arg in zip(parts, pattern.args, strict=True):
            if part is not arg:
                self._match(self._name(part), arg, depth + 1)
        self._indent = outside

    def _receiver(self, pattern: Term) -> Var:
        """Where an argument is put: straight into a variable that is met for the first time, or else aside."""
        if type(pattern) is not Var or pattern in self._known:
            return Var()
        self._known.add(pattern)
        return pattern

    def _build(self, term: Term, depth: int = 0) -> str:
        """An expression for a term's value. A variable that has none yet first gets a new cell."""
        if is_ground(term):
            return self._constant(term)
        if depth > _MAX_DEPTH:
            raise NeedsInterpreter
        if type(term) is Compound:
            return _tuple([self._constant(term.name), *(self._build(arg, depth + 1) for arg in term.args)])
        assert type(term) is Var
        if term not in self._known:
            self._assign(term, "[]")
        return self._name(term)

    def _held(self, term: Term) -> str:
        """A local variable that holds the term's value."""
        if type(term) is Var:
            return self._build(term)
        self._assign(held := Var(), self._build(term))
        return self._name(held)

    def _follow(self, value: str) -> None:
        self._write(f"while type({value}) is list and {value}: {value} = {value}[0]")

    def _assign(self, variable: Var, expression: str) -> None:
        self._known.add(variable)
        self._write(f"{self._name(variable)} = {expression}")

    def _name(self, variable: Var) -> str:
        return self._names.setdefault(variable, f"v{len(self._names)}")

    def _constant(self, value: object) -> str:
        name = f"k{len(self.constants)}"
        self.constants[name] = value
        return name

    def _write(self, line: str) -> None:
        self._lines.append(self._indent + line)


def _tuple(expressions: Iterable[str]) -> str:
    return f"({', '.join(expressions)})"
