"""One derivation: its weight, its term, and its views."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from itertools import starmap

from declgram.derivation.chart import Step
from declgram.derivation.context import Context
from declgram.derivation.tree import Tree, read_view, tree_of_steps
from declgram.engine.backends.python.solver import Solver
from declgram.engine.forest.forest import Forest
from declgram.engine.forest.kbest import Ranking
from declgram.engine.forest.weight import Weight
from declgram.engine.terms import Compound, Term, arguments, is_ground, make_list
from declgram.engine.terms.unification import canonical, renamed
from declgram.errors import warn
from declgram.pictures.figures import Dependencies, Figure, Panel

STEPS = "steps"  # a view that every rule set has


class Derivation:
    """A way to prove the goal. `Proof.best` and `Proof.derivations` make these."""

    def __init__(
        self, forest: Forest, ranking: Ranking, rank: int, context: Context, pooled: Weight | None = None
    ) -> None:
        self._forest = forest
        self._ranking = ranking
        self._context = context
        self._pooled = pooled  # the weight of all that give the same analysis
        self._views: dict[str, Term | None] = {}
        self._goal = ranking.expand((forest.root, rank))[1][0]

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
        if name not in self._views:
            self._views[name] = self._context.view(name, self.term)
        return self._views[name]

    def drawn(self, name: str) -> Tree | str | None:
        """A view as a tree if it is one, and else as text. `steps` is the derivation itself, as a proof."""
        if name == STEPS and name not in self._context.program.views:
            return tree_of_steps(self.term, as_proof=True)
        output = self.view(name)
        return None if output is None else read_view(output)

    def show(self, name: str) -> str | None:
        """A view as text, bracketed if it is a tree."""
        drawn = self.drawn(name)
        return None if drawn is None else str(drawn)

    def to_svg(self, *views: str) -> str:
        """A picture of these views, or else of all."""
        from declgram.pictures import svg

        return svg.document(starmap(svg.panel, self.panels(views)))

    _repr_svg_ = to_svg

    def to_latex(self, *views: str) -> str:
        """As `to_svg`, but a whole LaTeX document with a page for each view."""
        from declgram.pictures import latex

        return latex.document(starmap(latex.panel, self.panels(views)))

    def panels(self, views: Sequence[str] = ()) -> list[Panel]:
        """For declgram's own tools: the views that have an answer, under their names if there are several."""
        drawn = {name: self._figure(name) for name in views or ("tree", *self._context.program.views)}
        found = [Panel(name, figure) for name, figure in drawn.items() if figure is not None]
        return found if len(found) != 1 else [Panel("", found[0].figure)]

    def _figure(self, name: str) -> Figure | None:
        if name == "tree" and (name not in self._context.program.views or self.view(name) is None):
            return tree_of_steps(self.term, as_proof=True)
        figure = self.drawn(name)
        if isinstance(figure, Dependencies):  # a word that no arc reaches is drawn too
            words = {end: str(word) for word, _, end in self._context.words() if isinstance(end, int)}
            if figure.words.items() <= words.items():
                figure.words = words
        return figure

    def steps(self) -> list[tuple[int, Step]]:
        """For declgram's own tools: each item after its children, as nodes of the proof's chart."""
        forest = self._forest
        return [
            (node, Step(forest.rule_names[forest.rule(step)], forest.children(step)))
            for node, step, _ in self._ranking.bottom_up(self._goal)
            if step is not None
        ]

    def __repr__(self) -> str:
        return f"<Derivation of weight {self.weight:.6g}: {self.tree}>"

    @cached_property
    def _weight(self) -> Weight:
        return self._pooled or self._ranking.weight(self._goal)

    def _instantiate(self, solver: Solver) -> Term:
        forest = self._forest
        rules = {rule.name: rule for rule in self._context.program.rules}
        done: list[tuple[Term, Term]] = []  # a conclusion, and its derivation
        for node, step, width in self._ranking.bottom_up(self._goal):
            stored = forest.term(node)
            if step is None:
                fact = renamed(stored)
                done.append((fact, Compound("fact", (self._context.as_written.get(fact, fact),))))
                continue
            below, done[len(done) - width :] = done[len(done) - width :], []
            name, children = forest.rule_names[forest.rule(step)], [conclusion for conclusion, _ in below]
            if all(map(is_ground, children)):
                conclusion = renamed(stored)
            else:
                conclusion = self._context.replay(rules[name], children, stored, solver)
            done.append((conclusion, Compound("step", (name, conclusion, make_list([each for _, each in below])))))
        return canonical(done[0][1], solver.bindings.values)
