"""Runs goals on behalf of derivations that are shown: to instantiate them, and to view them."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import cache

from declgram.backends.engine import FaultMet
from declgram.backends.python.relation import Renaming
from declgram.backends.python.solver import Database, Solver
from declgram.errors import DeclgramError, LimitError, did_you_mean
from declgram.language.goals import Call, goal_variables, map_terms
from declgram.language.program import Program, Rule
from declgram.limits import Deadline, LimitMet, Limits
from declgram.terms import Compound, Predicate, Term, Var, is_ground, order_key
from declgram.terms.unification import canonical, renamed, substitute


class Context:
    """A program, and one sentence's facts. `items_of` gives all the items of a predicate, which is seldom needed."""

    def __init__(
        self,
        program: Program,
        database: Database,
        limits: Limits,
        facts: Mapping[Term, float],
        items_of: Callable[[Predicate], Sequence[Term]],
    ) -> None:
        self.program = program
        self.limits = limits
        self._database = database
        self._facts = facts
        self._items_of = cache(items_of)

    def solver(self) -> Solver:
        return Solver(self._database, self._facts, Deadline(self.limits.timeout), self._rows_of)

    def _rows_of(self, predicate: Predicate) -> list[Term]:
        is_item = predicate in self.program.item_predicates
        return sorted(self._items_of(predicate), key=order_key) if is_item else []

    def view(self, name: str, derivation: Term) -> Term | None:
        if name not in self.program.views:
            advice = did_you_mean(name, self.program.views) or f"Declare it in a rule file: view {name}."
            raise DeclgramError(f"the rule set has no view {name}", None, advice)
        solver, output = self.solver(), Var()
        goal = Call(Compound(name, (Var(), output)))
        solver.bindings.unify(goal.term, Compound(name, (renamed(derivation), output)))
        try:
            for _ in solver.solve((goal,), goal_variables(goal)):
                return canonical(output, solver.bindings.values)
        except FaultMet as stop:
            raise stop.error(f"the view {name}", None) from None
        except LimitMet as stop:
            raise LimitError(f"{stop.error(self.limits).cause}, in the view {name}") from None
        return None

    def replay(self, rule: Rule, children: Sequence[Term], item: Term, solver: Solver) -> Term:
        """Take a step again, so that the children's variables get the values that it gives them."""
        bindings, renaming = solver.bindings, Renaming()

        def own(term: Term) -> Term:
            return substitute(term, renaming.__getitem__)

        pairs = [
            (own(call.term), child, call.predicate) for call, child in zip(rule.antecedents, children, strict=True)
        ]
        late = [(pattern, child) for pattern, child, predicate in pairs if predicate in self.program.open_predicates]
        for pattern, child, predicate in pairs:
            if predicate not in self.program.open_predicates:
                bindings.unify(pattern, child)
        if all(is_ground(bindings.resolve(child)) for child in children):
            return renamed(item)
        conditions, conclusion = tuple(map_terms(goal, own) for goal in rule.conditions), own(rule.conclusion)
        for _ in solver.solve(conditions, goal_variables(*conditions)):
            if all(bindings.resolve(a) == b for a, b in late) and canonical(conclusion, bindings.values) == item:
                return conclusion
        raise AssertionError(f"the rule {rule.name} does not give {item} again")
