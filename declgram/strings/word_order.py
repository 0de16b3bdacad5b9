"""Puts the words of a derivation in order, when its forest has only one position.

The rules know the order. So each step is taken again with a variable for every position, and unification tells which
word ends where another begins. That is done once for each way in which a step is met, and then remembered.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

from declgram.backends.engine import FaultMet
from declgram.backends.python.relation import Renaming
from declgram.backends.python.solver import Database, Solver
from declgram.derivation.chart import Chart, Step
from declgram.errors import RefusalError
from declgram.language.goals import goal_variables, map_terms
from declgram.language.program import Rule
from declgram.limits import Deadline
from declgram.strings.arcs import arc_of
from declgram.strings.slots import Words
from declgram.strings.whole import HERE
from declgram.terms import Compound, Term, Var, arguments, subterms
from declgram.terms.unification import canonical, renamed, substitute

# A compound, so that a position still differs from every atom.
_POSITION = "$position"

Visit: TypeAlias = tuple[int, Step | None]  # a node of a derivation, and its step unless it is a fact
# shape(Item, stretch(Start, End), ...): an item with variables for its positions, and where its stretches of words lie
Shape: TypeAlias = Term


class OrderUnknown(RefusalError):
    """Taking the steps again does not tell the order."""


class _Joining(NamedTuple):
    """What a step makes. Each of its stretches is a sequence of the children's, numbered from the first child on."""

    shape: int
    stretches: tuple[tuple[int, ...], ...]


class WordOrder:
    def __init__(self, chart: Chart) -> None:
        self._chart = chart
        context = chart.context
        self._rules = {rule.name: rule for rule in context.program.rules}
        self._solver = Solver(
            Database(context.program),
            {_loosened(fact): weight for fact, weight in context.facts.items()},
            Deadline(None),
            lambda predicate: [_loosened(item) for item in context.items_of(predicate)],
        )
        self._shapes: list[Shape] = []
        self._numbers: dict[Shape, int] = {}
        self._facts: dict[int, tuple[int, list[Words]]] = {}
        self._joinings: dict[tuple[object, ...], _Joining] = {}

    def words(self, top_down: Sequence[Visit]) -> Words:
        """Of a derivation that lists each node before its children, and those from the last to the first."""
        done: list[tuple[int, list[Words]]] = []  # a shape, and the words of its stretches
        for node, step in reversed(top_down):
            if step is None:
                done.append(self._facts.get(node) or self._fact(node))
                continue
            first = len(done) - len(step.children)
            shapes = [shape for shape, _ in done[first:]]
            if (key := (node, step.rule, *shapes)) not in self._joinings:
                self._joinings[key] = self._joining(self._rules[step.rule], shapes, self._chart.term(node))
            shape, stretches = self._joinings[key]
            below = [words for _, each in done[first:] for words in each]
            done[first:] = [(shape, [sum((below[n] for n in stretch), ()) for stretch in stretches])]
        [(_, whole)] = done
        if len(whole) > 1:
            raise _unknown(self._first_to_forget(top_down), "forgets where its words lie before they are joined")
        return whole[0] if whole else ()

    def _fact(self, node: int) -> tuple[int, list[Words]]:
        fact = _loosened(self._chart.term(node))
        arc = arc_of(fact)
        stretches = [Compound("stretch", arc[1:])] if arc else []
        self._facts[node] = self._number(canonical(Compound("shape", (fact, *stretches)))), [arc[:1]] if arc else []
        return self._facts[node]

    def _number(self, shape: Shape) -> int:
        if self._numbers.setdefault(shape, len(self._shapes)) == len(self._shapes):
            self._shapes.append(shape)
        return self._numbers[shape]

    def _joining(self, rule: Rule, shapes: list[int], item: Term) -> _Joining:
        children = [arguments(renamed(self._shapes[shape])) for shape in shapes]
        if HERE not in subterms(item) and all(len(child) == 1 for child in children):
            return _Joining(self._number(Compound("shape", (item,))), ())
        stretches = [stretch for child in children for stretch in child[1:]]
        try:
            found = {
                self._joined(conclusion, stretches)
                for conclusion in self._conclusions(rule, [child[0] for child in children])
                if canonical(_pinned(conclusion)) == item
            }
        except FaultMet:
            found = set()
        finally:
            self._solver.bindings.undo(0)
        if len(found) != 1:
            raise _unknown(rule, "can place the same words in several ways" if found else "looks into its positions")
        return found.pop()

    def _conclusions(self, rule: Rule, children: list[Term]) -> Iterator[Term]:
        """While each is in hand, the solver's bindings are those that gave it."""
        bindings, renaming = self._solver.bindings, Renaming()

        def own(term: Term) -> Term:
            return substitute(term, renaming.__getitem__)

        if all(bindings.unify(own(call.term), child) for call, child in zip(rule.antecedents, children, strict=True)):
            conditions = tuple(map_terms(goal, own) for goal in rule.conditions)
            for _ in self._solver.solve(conditions, goal_variables(*conditions)):
                yield bindings.resolve(own(rule.conclusion))

    def _joined(self, conclusion: Term, stretches: list[Term]) -> _Joining:
        ends = [arguments(self._solver.bindings.resolve(stretch)) for stretch in stretches]
        beginning_at = {start: number for number, (start, _) in enumerate(ends)}
        followed = {end for _, end in ends}
        chains = [[number] for number, (start, _) in enumerate(ends) if start not in followed]
        for chain in chains:
            while (following := beginning_at.pop(ends[chain[-1]][1], None)) is not None:
                chain.append(following)
        if sum(map(len, chains)) != len(ends):  # they overlap, or go round in a circle: keep them apart
            chains = [[number] for number in range(len(ends))]
        joined = (Compound("stretch", (ends[chain[0]][0], ends[chain[-1]][1])) for chain in chains)
        return _Joining(self._number(canonical(Compound("shape", (conclusion, *joined)))), tuple(map(tuple, chains)))

    def _first_to_forget(self, top_down: Sequence[Visit]) -> Rule:
        """The first rule met whose item no longer mentions any end of some stretch but one; or else the last rule."""
        for (_, name, *_), (shape, _) in self._joinings.items():
            item, *stretches = arguments(self._shapes[shape])
            ends = {end for stretch in stretches for end in arguments(stretch)}
            if len(stretches) > 1 and len(ends.difference(subterms(item))) > 2:
                return self._rules[str(name)]
        return next(self._rules[step.rule] for _, step in top_down if step)


def _unknown(rule: Rule, why: str) -> OrderUnknown:
    cause = f"the rule {rule.name} {why}, so one forest cannot serve for sentences of every length"
    return OrderUnknown(cause, rule.place, "Give --max-length, and each length gets a forest of its own.")


def _loosened(term: Term) -> Term:
    return _rewritten(term, lambda part: Compound(_POSITION, (Var(),)) if type(part) is int and part == HERE else None)


def _pinned(term: Term) -> Term:
    return _rewritten(term, lambda part: HERE if type(part) is Compound and part.name == _POSITION else None)


def _rewritten(term: Term, change: Callable[[Term], Term | None]) -> Term:
    built: list[Term] = []
    pending: list[Term | tuple[str, int]] = [term]
    while pending:
        part = pending.pop()
        if isinstance(part, tuple):
            name, arity = part
            built[-arity:] = [Compound(name, built[-arity:])]
        elif (changed := change(part)) is not None:
            built.append(changed)
        elif isinstance(part, Compound):
            pending += [(part.name, len(part.args)), *reversed(part.args)]
        else:
            built.append(part)
    return built[0]
