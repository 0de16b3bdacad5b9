"""The little that a plan may know of the facts. Keeping it coarse lets many grammars share one compiled plan."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import TypeAlias

from declgram.engine.language.program import LATTICE_FACTS, Program
from declgram.engine.terms import Compound, Predicate, Term, arguments, is_ground, predicate_of

Argument: TypeAlias = tuple[Predicate, int]

# Each stage begins with one hidden fact. It triggers the rules that nothing else would.
GRAMMAR_BEGINS = "$grammar"
SENTENCE_BEGINS = "$sentence"


@dataclass(frozen=True)
class Traits:
    in_grammar: frozenset[Predicate]
    in_sentence: frozenset[Predicate]
    single: frozenset[Predicate]  # these have one fact
    open_arguments: frozenset[Argument]  # these may hold variables
    late: frozenset[Predicate] = frozenset()  # facts of these may come after the items

    @classmethod
    def of(cls, program: Program) -> Traits:
        listed = program.facts.by_predicate
        return cls(
            in_grammar=frozenset({*listed, Predicate(GRAMMAR_BEGINS, 0)}),
            in_sentence=LATTICE_FACTS | {Predicate(SENTENCE_BEGINS, 0)},
            single=frozenset({Predicate("sentence", 2), *(each for each in listed if len(listed[each]) == 1)}),
            open_arguments=_open_arguments(term for facts in listed.values() for term in facts),
        )

    def admitting(self, facts: Iterable[Term], late: Iterable[Term] = ()) -> Traits:
        """These traits, widened if need be for a sentence that brings such facts."""
        usual = self.in_sentence
        facts = [f for f in facts if not (type(f) is Compound and f.ground and (f.name, len(f.args)) in usual)]
        if not facts and not late:
            return self
        predicates, open_arguments = set(map(predicate_of, facts)), _open_arguments(facts)
        all_late = self.late.union(map(predicate_of, late))
        if predicates <= self.in_sentence and open_arguments <= self.open_arguments and all_late == self.late:
            return self
        return replace(
            self,
            in_sentence=self.in_sentence | predicates,
            open_arguments=self.open_arguments | open_arguments,
            late=all_late,
        )


def _open_arguments(facts: Iterable[Term]) -> frozenset[Argument]:
    return frozenset(
        (predicate_of(fact), position)
        for fact in facts
        if not is_ground(fact)
        for position, argument in enumerate(arguments(fact))
        if not is_ground(argument)
    )
