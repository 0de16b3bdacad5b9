"""One derivation: its weight, its term, and its views."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import TypeAlias

from declgram.backends.python.solver import Solver
from declgram.derivation.context import Context
from declgram.derivation.tree import Tree, read_view, tree_of_steps
from declgram.errors import warn
from declgram.forest.forest import Forest
from declgram.forest.kbest import Ranking
from declgram.forest.weight import Weight
from declgram.limits import MAX_TERM_SIZE, Limit, LimitMet
from declgram.terms import Compound, Term, arguments, is_ground, make_list
from declgram.terms.unification import canonical, renamed

_Part: TypeAlias = tuple[int, int]  # a node, and the rank of its derivation


class Derivation:
    """A way to prove the goal. `Proof.best` and `Proof.derivations` make these."""

    def __init__(self, forest: Forest, ranking: Ranking, rank: int, context: Context) -> None:
        self._forest = forest
        self._ranking = ranking
        self._context = context
        self._goal = self._expand((forest.root, rank))[1][0]

    @property
    def weight(self) -> float:
        """The product of its facts' weights. It may underflow to 0, which `log_weight` never does."""
        return float(self._weight)

    @property
    def log_weight(self) -> float:
        return self._weight.log

    @cached_property
    def term(self) -> Term:
        """`step(Rule, Conclusion, Children)` with `fact(F)` at the leaves, instantiated as a whole."""
        with self._context.solving("a derivation") as solver:
            return self._instantiate(solver)

    @property
    def result(self) -> Term | None:
        """The argument of `goal(Result)`."""
        return next(iter(arguments(self._forest.term(self._goal[0]))), None)

    @cached_property
    def tree(self) -> Tree:
        """The view `tree`, or where there is none, the tree of steps."""
        has_view = "tree" in self._context.program.views
        shown = self.drawn("tree") if has_view else None
        if has_view and shown is None:
            advice = "Give it a clause for each rule."
            warn("the view tree has no answer for a derivation, so its steps are shown", None, advice)
        shown = tree_of_steps(self.term) if shown is None else shown
        return shown if isinstance(shown, Tree) else Tree(shown)

    def view(self, name: str) -> Term | None:
        """The first answer of a declared view, or None if it has none."""
        return self._context.view(name, self.term)

    def drawn(self, name: str) -> Tree | str | None:
        """A view as a tree if it is one, and else as text."""
        output = self.view(name)
        return None if output is None else read_view(output)

    def show(self, name: str) -> str | None:
        """A view as text, bracketed if it is a tree."""
        drawn = self.drawn(name)
        return None if drawn is None else str(drawn)

    def __repr__(self) -> str:
        return f"<Derivation of weight {self.weight:.6g}: {self.tree}>"

    def _expand(self, part: _Part) -> tuple[int | None, list[_Part]]:
        """The step that a part takes, if it is no fact, and the parts below it."""
        choice = self._ranking.choice(*part) if self._forest.steps_of(part[0]) else None
        return (
            (choice.step.number, list(zip(choice.step.children, choice.ranks, strict=True))) if choice else (None, [])
        )

    @cached_property
    def _weight(self) -> Weight:
        return self._forest.weight_of(self._goal, lambda part: (part[0], self._expand(part)[1]))

    def _bottom_up(self) -> Iterator[tuple[int, int | None, int]]:
        """Each node after its children, with its step and their number."""
        visits: list[tuple[int, int | None, int]] = []
        pending = [self._goal]
        while pending:
            if len(visits) > MAX_TERM_SIZE:
                raise LimitMet(Limit.TERM_SIZE)
            part = pending.pop()
            step, below = self._expand(part)
            visits.append((part[0], step, len(below)))
            pending += below
        return reversed(visits)

    def _instantiate(self, solver: Solver) -> Term:
        forest = self._forest
        rules = {rule.name: rule for rule in self._context.program.rules}
        done: list[tuple[Term, Term]] = []  # a conclusion, and its derivation
        for node, step, width in self._bottom_up():
            stored = forest.term(node)
            if step is None:
                done.append((fact := renamed(stored), Compound("fact", (fact,))))
                continue
            below, done[len(done) - width :] = done[len(done) - width :], []
            name, children = forest.rule_names[forest.rule(step)], [conclusion for conclusion, _ in below]
            if all(map(is_ground, children)):
                conclusion = renamed(stored)
            else:
                conclusion = self._context.replay(rules[name], children, stored, solver)
            done.append((conclusion, Compound("step", (name, conclusion, make_list([each for _, each in below])))))
        return canonical(done[0][1], solver.bindings.values)
