"""Goals: what stands after `where` and in the body of a helper, once its names are looked up."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple, TypeAlias, TypeGuard

from declgram.engine.terms import Compound, Predicate, Term, Var, arguments, make_term, predicate_of, show, variables
from declgram.errors import Place

COMPARISONS = ("<", ">", "=<", ">=", "=:=", "=\\=")
TYPE_TESTS = ("var", "nonvar", "ground", "atom", "number", "integer", "atomic", "compound")
# Built-ins that each backend implements. The others are written in prelude.dg.
TESTS = (
    *(Predicate(name, 2) for name in ("\\=", "==", "\\==", *COMPARISONS, "@<", "@>", "@=<", "@>=")),
    *(Predicate(name, 1) for name in TYPE_TESTS),
    Predicate("true", 0),
    Predicate("fail", 0),
)
PRIMITIVES = (*TESTS, *(Predicate(name, 2) for name in ("=", "is", "=..", "copy_term", "sort", "msort")))


class Call(NamedTuple):
    """A fact, an item or a helper."""

    term: Term
    place: Place | None = None

    @property
    def predicate(self) -> Predicate:
        return predicate_of(self.term)


class Primitive(NamedTuple):
    name: str
    args: tuple[Term, ...]
    place: Place | None = None


class Not(NamedTuple):
    body: Body


class Findall(NamedTuple):
    template: Term
    body: Body
    result: Term


class Branch(NamedTuple):
    """`( Test -> Then ; Otherwise )`, or without a test `( Then ; Otherwise )`."""

    test: Body | None
    then: Body
    otherwise: Body


Goal: TypeAlias = Call | Primitive | Not | Findall | Branch
Body: TypeAlias = tuple[Goal, ...]


def inner_goals(goal: Goal) -> Body:
    match goal:
        case Not(body) | Findall(_, body, _):
            return body
        case Branch(test, then, otherwise):
            return (*(test or ()), *then, *otherwise)
    return ()


def calls(goals: Iterable[Goal]) -> Iterator[Call]:
    for goal in goals:
        if isinstance(goal, Call):
            yield goal
        else:
            yield from calls(inner_goals(goal))


def map_terms(goal: Goal, change: Callable[[Term], Term]) -> Goal:
    def each(body: Body) -> Body:
        return tuple(map_terms(inner, change) for inner in body)

    match goal:
        case Call(term, place):
            return Call(change(term), place)
        case Primitive(name, args, place):
            return Primitive(name, tuple(map(change, args)), place)
        case Not(body):
            return Not(each(body))
        case Findall(template, body, result):
            return Findall(change(template), each(body), change(result))
        case Branch(test, then, otherwise):
            return Branch(None if test is None else each(test), each(then), each(otherwise))


def terms_in(goals: Iterable[Goal]) -> list[Term]:
    terms: list[Term] = []

    def note(term: Term) -> Term:
        terms.append(term)
        return term

    for goal in goals:
        map_terms(goal, note)
    return terms


def goal_variables(*goals: Goal) -> list[Var]:
    return variables(*terms_in(goals))


def binds_nothing(goal: Goal) -> bool:
    return isinstance(goal, Not) or (isinstance(goal, Primitive) and (goal.name, len(goal.args)) in TESTS)


def is_arithmetic(goal: object) -> TypeGuard[Primitive]:
    return isinstance(goal, Primitive) and (goal.name == "is" or goal.name in COMPARISONS)


def show_goal(goal: Goal) -> str:
    def listed(body: Body) -> str:
        return ", ".join(map(show_goal, body))

    match goal:
        case Call(term):
            return show(Compound(term.name.removeprefix("$"), term.args) if isinstance(term, Compound) else term)
        case Primitive(name, args):
            return show(make_term(name, args))
        case Not(body):
            return f"not {listed(body)}" if len(body) == 1 else f"not ({listed(body)})"
        case Findall(template, body, result):
            return f"findall({show(template)}, ({listed(body)}), {show(result)})"
        case Branch(test, then, otherwise):
            return f"({'' if test is None else listed(test) + ' -> '}{listed(then)} ; {listed(otherwise)})"


def hidden(term: Term) -> Term:
    """The same literal under a name that no user's file shares."""
    return make_term("$" + predicate_of(term).name, arguments(term))
