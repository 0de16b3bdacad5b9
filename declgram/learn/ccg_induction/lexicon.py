"""The rounds of category induction. The rules propose categories, and those that a complete parse uses are kept."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from declgram import Compound, LimitError, Prover, Term
from declgram.language.values import read_literal
from declgram.learn.ccg_induction.drafts import LEXICAL
from declgram.terms import Predicate, arguments, predicate_of, show
from declgram.workers import Pool, Workplace

_CANDIDATE = Predicate("candidate", 2)


class Round(NamedTuple):
    """The lexicon after a round; round 0 has the seeds."""

    number: int
    neighbours: str  # words or constituents
    parsed: int  # sentences that had a parse, with the proposals
    lexicon: list[Term]  # of `lexical` facts, in term order

    def as_json(self) -> list[object]:
        return [*self[:-1], [show(entry) for entry in self.lexicon]]

    @classmethod
    def of_json(cls, saved: tuple[int, str, int, list[str]]) -> Round:
        return cls(*saved[:-1], [read_literal(entry) for entry in saved[-1]])


def used_candidates(
    prover: Prover, sentences: Sequence[Sequence[str]], jobs: int, cluster: str | None
) -> Iterator[list[Term] | None]:
    """For each sentence, the new entries that its parses use, or None if it has no parse."""
    with Pool(prover, jobs, cluster) as pool:
        yield from pool.map(_used, None, sentences)


def _used(workplace: Workplace, _: None, tags: Sequence[str]) -> list[Term] | None:
    with suppress(LimitError):  # training reports such a sentence
        if proof := workplace.prover.prove(tags):
            facts = proof.kept().facts
            return [Compound(LEXICAL, tuple(arguments(fact))) for fact in facts if predicate_of(fact) == _CANDIDATE]
    return None
