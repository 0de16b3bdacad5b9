"""A program's engine: started once, and again only if a sentence brings a new kind of fact."""

from __future__ import annotations

import threading
from collections.abc import Iterable, Mapping
from dataclasses import replace

from declgram.engine.backends.choice import start_engine
from declgram.engine.backends.engine import Deduction, Engine
from declgram.engine.forest.weight import Weight
from declgram.engine.language.program import Program
from declgram.engine.planner import make_plan
from declgram.engine.planner.plan import Plan
from declgram.engine.planner.traits import Traits
from declgram.engine.terms import Predicate, Term
from declgram.errors import LimitError
from declgram.limits import Limits
from declgram.machine import megabytes_available


class Deducer:
    """Several threads may share one; they take turns."""

    def __init__(self, program: Program, backend: str, limits: Limits, foreseen: Iterable[Term] = ()) -> None:
        """`foreseen` are facts of the kinds that sentences will bring."""
        self._program = program
        self._backend = backend
        self._limits = replace(limits, max_memory=max(1, int(min(limits.max_memory, megabytes_available(), 2**40))))
        self._lock = threading.Lock()
        self._traits = Traits.of(program).admitting(foreseen)
        self._engine = self._start(self._traits)

    @property
    def plan(self) -> Plan:
        return make_plan(self._program, self._traits)

    def deduce(self, facts: Mapping[Term, float], also: Predicate | None = None) -> Deduction:
        with self._lock:
            return self._engine_for(facts).deduce(facts, also)

    def fold(self, facts: Mapping[Term, float], semiring: str | None) -> dict[str, Weight]:
        """The value that answers for this semiring, if it can be had without a forest."""
        semiring = "best" if semiring == "boolean" else semiring
        if semiring not in ("inside", "best"):
            return {}
        with self._lock:
            value = self._engine_for(facts).fold(facts, semiring)
        return {} if value is None else {semiring: value}

    def marginals(self, facts: Mapping[Term, float], of: Mapping[Term, float]) -> list[Weight] | None:
        """Inside times outside for some more facts, if that can be had without the whole forest."""
        everything = {**facts, **of}
        with self._lock:
            found = self._engine_for(everything, late=of).marginals(everything, len(of))
        return None if found is None else [found[index] for index in range(len(of))]

    def _engine_for(self, facts: Mapping[Term, float], late: Iterable[Term] = ()) -> Engine:
        traits = self._traits.admitting(facts, late)
        if traits is not self._traits:
            self._engine, self._traits = self._start(traits), traits
        if isinstance(self._engine, LimitError):
            raise self._engine.with_traceback(None)
        return self._engine

    def _start(self, traits: Traits) -> Engine | LimitError:
        """Limits are per sentence, so one that the grammar's share of the work meets is kept for each to report."""
        try:
            return start_engine(self._backend, make_plan(self._program, traits), self._limits)
        except LimitError as error:
            return error
