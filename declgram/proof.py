"""The outcome of proving one sentence: a forest of derivations, weighed on demand."""

from __future__ import annotations

import math
import sys
from array import array
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property
from itertools import count, islice
from typing import overload

from declgram.derivation.chart import Chart
from declgram.derivation.context import Context
from declgram.derivation.derivation import Derivation
from declgram.derivation.pooling import pooled
from declgram.derivation.projection import Projection
from declgram.engine.backends.engine import EVERY_ITEM, Deduction, Size
from declgram.engine.forest import evaluation
from declgram.engine.forest.costs import Cheapest
from declgram.engine.forest.entropy import entropy
from declgram.engine.forest.forest import Forest
from declgram.engine.forest.kbest import Ranking
from declgram.engine.forest.kept import KeptForest
from declgram.engine.forest.semiring import Semiring, Value
from declgram.engine.forest.sweeps import PlainSweeps
from declgram.engine.forest.weight import Weight
from declgram.engine.language.values import checked_weight, read_facts, read_literal
from declgram.engine.terms import Predicate, Term, abbreviate, is_ground, order_key, predicate_of
from declgram.engine.terms.unification import Bindings, canonical, renamed
from declgram.errors import DeclgramError, did_you_mean
from declgram.limits import Deadline, reporting

SEMIRINGS = ("boolean", "count", "inside", "best", "entropy")

Reweighing = Callable[[Term, float], float]


def check_semiring(name: str) -> None:
    if name not in SEMIRINGS:
        advice = did_you_mean(str(name), SEMIRINGS) or f"Choose from {', '.join(SEMIRINGS)}."
        raise DeclgramError(f"there is no semiring {name}", None, advice)


@dataclass(frozen=True)
class Item:
    """An item or a fact of the chart. `expected_count` is inside times outside, over the sentence's inside value."""

    term: Term
    inside: float
    outside: float
    log_inside: float
    log_outside: float
    expected_count: float


class Proof:
    """All the derivations of a sentence. `Prover.prove` makes these, and they stay valid while others are proved."""

    def __init__(
        self,
        words: Sequence[str],
        unknown_words: Sequence[str],
        deduce: Callable[[Predicate | None], Deduction],
        context: Context,
        reweighings: Sequence[Reweighing] = (),
        folded: Mapping[str, Weight] | None = None,
    ) -> None:
        """With some value `folded` already, the forest is deduced only if something else is asked for."""
        self.words = tuple(words)
        self.unknown_words = tuple(unknown_words)
        self._deduce = deduce
        self._context = context
        self._reweighings = reweighings
        self._folded = folded or {}
        if not folded:
            self._forest  # noqa: B018 - so that a limit or a bad weight is reported now

    @cached_property
    def _deduction(self) -> Deduction:
        return self._deduce(None)

    @cached_property
    def _forest(self) -> Forest:
        return self._reweighed(self._deduction.forest)

    @property
    def proved(self) -> bool:
        if self._folded:
            return any(weight.mantissa for weight in self._folded.values())
        if 0 in self._forest.weights:
            return self._cheapest.cost[self._forest.root] < math.inf
        return bool(self._forest.steps_of(self._forest.root))

    @property
    def size(self) -> Size:
        """How many `items` and `steps` the sentence gave rise to."""
        return self._deduction.size

    @property
    def approximate(self) -> bool:
        """Whether pruning may have lost derivations."""
        pruning = self._context.program.pruning
        return bool(self._context.limits.beam or (pruning and pruning.threshold))

    @property
    def pool_size(self) -> int | None:
        """How many derivations `analyses` adds up, if the rules declare a `pool`."""
        pooling = self._context.program.pooling
        return pooling.size if pooling else None

    def __bool__(self) -> bool:
        return self.proved

    def __repr__(self) -> str:
        return f"<Proof of {' '.join(self.words)!r}: {'proved' if self.proved else 'not proved'}>"

    def _repr_svg_(self) -> str:
        """For Jupyter: the verdict, and the heaviest derivation if there is one."""
        from declgram.pictures import svg

        caption = repr(self)[1:-1]
        if self.proved:
            caption += ", derivations: " + ("inf" if (total := self.count()) == math.inf else f"{Decimal(total):.12g}")
        caption += f", unknown words: {' '.join(self.unknown_words)}" if self.unknown_words else ""
        best = self.analyses() if math.isfinite(self.log_value("best")) else []
        return svg.document([svg.captioned(caption), *(svg.panel(*panel) for each in best for panel in each.panels())])

    def count(self) -> int | float:
        """The exact number of derivations, or `math.inf`."""
        sweeps = PlainSweeps(self._context.limits) if 0 in self._forest.weights else self._deduction.sweeps
        with reporting(self._context.limits):
            return sweeps.count(self._forest)

    @overload
    def value(self, semiring: str = "inside") -> float: ...
    @overload
    def value(self, semiring: Semiring[Value]) -> Value: ...
    def value(self, semiring: str | Semiring[Value] = "inside") -> float | Value:
        """The sum over all derivations, in a built-in semiring or your own. What diverges is `math.inf`."""
        if semiring == "boolean":
            return self.proved
        if semiring == "count":
            return self.count()
        with reporting(self._context.limits):
            if isinstance(semiring, Semiring):
                deadline = Deadline(self._context.limits.timeout)
                return evaluation.inside(self._forest, semiring, deadline)[self._forest.root]
            if semiring == "entropy":
                return entropy(self._forest, *self._deduction.sweeps.inside_outside(self._forest))
        return float(self._weight(semiring))

    def log_value(self, semiring: str = "inside") -> float:
        """The natural logarithm of `inside` or `best`. Unlike the value, it never underflows."""
        return self._weight(semiring).log

    def best(self, k: int = 1) -> list[Derivation]:
        """The `k` heaviest derivations, or all if there are fewer."""
        return list(islice(self.derivations(), max(0, min(k, sys.maxsize))))

    def derivations(self) -> Iterator[Derivation]:
        """Every derivation, from the heaviest down. Ties go to fewer steps, then to term order."""
        forest, ranking = self._forest, self._ranking()
        for rank in count():
            if not ranking.choice(forest.root, rank):
                return
            yield Derivation(forest, ranking, rank, self._context)

    def analyses(self, k: int = 1) -> list[Derivation]:
        """As `best`, but under a `pool` declaration the derivations of one analysis are one, and their weights add."""
        pooling = self._context.program.pooling
        if not pooling:
            return self.best(k)
        forest, ranking = self._forest, self._ranking()
        with self._context.solving("a pool's condition") as solver:
            projection = Projection(pooling.item, pooling.given, pooling.conditions, solver)
            found = pooled(forest, ranking, projection, pooling.size)[: max(0, k)]
        return [Derivation(forest, ranking, rank, self._context, weight) for rank, weight in found]

    def kept(self) -> KeptForest:
        """The forest alone, which gives the facts' counts under new weights quickly."""
        return KeptForest(self._forest, self._deduction.sweeps, self._context.limits)

    def chart(self, whole: bool = False) -> Chart:
        """The items that derivations use, with their steps; or the `whole` chart, with those that lead to no goal."""
        deduction = self._deduce(EVERY_ITEM) if whole else self._deduction
        return Chart(deduction._replace(forest=self._reweighed(deduction.forest)), self._context)

    def items(self, pattern: Term) -> list[Item]:
        """In term order: the items that unify with a pattern, useful or not, or the facts that derivations use."""
        pattern = renamed(read_literal(pattern))
        predicate, program = predicate_of(pattern), self._context.program
        if predicate in program.item_predicates:
            unweighed, sweeps, *_ = self._deduce(predicate)
            forest = self._reweighed(unweighed)
            nodes: Sequence[int] = range(1, forest.root)
        elif predicate in program.fact_predicates:
            forest, sweeps, nodes = self._forest, self._deduction.sweeps, self._forest.facts
        else:
            advice = did_you_mean(str(predicate), map(str, program.item_predicates | program.fact_predicates))
            raise DeclgramError(f"{predicate} is neither an item nor a fact", None, advice)
        with reporting(self._context.limits):
            insides, outsides = sweeps.inside_outside(forest)
        total, bindings, found = insides[forest.root], Bindings(), []
        for node in nodes:
            if bindings.unifiable(pattern, term := forest.term(node)):
                inside, outside = insides[node], outsides[node] if self.proved else Weight(0.0)
                share = float(inside.times(outside).over(total)) if 0 < total.mantissa < math.inf else math.nan
                found.append(
                    Item(term, float(inside), float(outside), inside.log, outside.log, share if self.proved else 0.0)
                )
        return sorted(found, key=lambda item: order_key(item.term))

    def reweighted(self, weights: Mapping[str, float] | Mapping[Term, float] | Reweighing) -> Proof:
        """The same forest with new weights: a mapping from some facts, or a function of a fact and its weight."""
        if isinstance(weights, Mapping):
            listed = {self._known(fact.term): fact.weight or 0.0 for fact in read_facts(weights)}
            return self.reweighted(lambda fact, weight: listed.get(fact, weight))
        reweighings = (*self._reweighings, weights)
        kept, deduce = self._deduction, self._deduce
        return Proof(
            self.words, self.unknown_words, lambda also: deduce(also) if also else kept, self._context, reweighings
        )

    def _known(self, fact: Term) -> Term:
        fact, program = canonical(fact), self._context.program
        predicate = predicate_of(fact)
        if predicate not in program.fact_predicates:
            advice = did_you_mean(str(predicate), map(str, program.fact_predicates))
            raise DeclgramError(f"{predicate} is not a fact, so it has no weight", None, advice)
        if not is_ground(fact) and fact not in program.facts.written and fact not in self._context.facts:
            raise DeclgramError(f"there is no fact {abbreviate(fact)}", None, "To reweigh by pattern, give a function.")
        return fact

    def _reweighed(self, forest: Forest) -> Forest:
        for reweigh in self._reweighings:
            pairs = zip(map(forest.term, forest.facts), forest.weights, strict=True)
            forest = replace(forest, weights=array("d", (checked_weight(reweigh(*pair), pair[0]) for pair in pairs)))
        return forest

    def _ranking(self) -> Ranking:
        if self._cheapest.cost[self._forest.root] == -math.inf:
            raise DeclgramError(
                "no derivation is the heaviest, since a cycle gains weight", None, "Lower a weight on the cycle."
            )
        return Ranking(self._forest, self._cheapest)

    @cached_property
    def _cheapest(self) -> Cheapest:
        with reporting(self._context.limits):
            return self._deduction.sweeps.cheapest(self._forest)

    @cached_property
    def _inside(self) -> Weight:
        with reporting(self._context.limits):
            return self._deduction.sweeps.inside(self._forest)[self._forest.root]

    def _weight(self, semiring: str) -> Weight:
        if semiring in self._folded:
            return self._folded[semiring]
        if semiring == "inside":
            return self._inside
        check_semiring(semiring)
        if semiring != "best":
            raise DeclgramError(f"only inside and best have a logarithm, not {semiring}")
        forest, cheapest = self._forest, self._cheapest
        if math.isinf(cheapest.cost[forest.root]):
            return Weight(0.0 if cheapest.cost[forest.root] > 0 else math.inf)
        return forest.weight_of(
            forest.root, lambda n: (n, forest.children(cheapest.step[n]) if forest.steps_of(n) else [])
        )
