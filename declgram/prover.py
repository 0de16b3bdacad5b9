"""A rule set and a grammar, ready to prove sentences."""

from __future__ import annotations

import threading
from collections.abc import Mapping, Sequence
from functools import partial

from declgram.backends.choice import start_engine
from declgram.backends.engine import Deduction, Engine
from declgram.backends.python.solver import Database
from declgram.derivation.context import Context
from declgram.errors import DeclgramError, LimitError, RefusalError, did_you_mean
from declgram.forest.sweeps import PlainSweeps
from declgram.forest.trimming import trim
from declgram.forest.weight import Weight
from declgram.language.linker import check_open_facts
from declgram.language.listing import Listing
from declgram.language.program import LATTICE_FACTS, VOCABULARY, Program
from declgram.language.syntax import Fact
from declgram.language.values import Facts, checked_term, checked_weight, read_facts
from declgram.lattice import Lattice
from declgram.limits import Limits
from declgram.parameters import check_overlap, parameter_groups
from declgram.planner import make_plan
from declgram.planner.traits import Traits
from declgram.proof import Proof, check_semiring
from declgram.terms import Predicate, Term, predicate_of
from declgram.text import normalise
from declgram.vocabulary import Vocabulary


class Prover:
    """Made by `declgram.load`. Several threads may share one; they take turns to deduce."""

    def __init__(self, program: Program, vocabulary: Vocabulary, backend: str, limits: Limits) -> None:
        self._program = program
        self._vocabulary = vocabulary
        self._backend = backend
        self._limits = limits
        self._database = Database(program)
        self._lock = threading.Lock()
        self._traits = Traits.of(program)
        self._grammar_has_words = not LATTICE_FACTS.isdisjoint(self._traits.in_grammar)
        check_overlap(self._context({}))
        self._engine = self._start(self._traits)

    @property
    def weighted(self) -> bool:
        """Whether any fact has a written weight, or a default other than one."""
        return self._program.facts.weighted or any(each.default not in (None, 1) for each in self._program.parameters)

    @property
    def views(self) -> tuple[str, ...]:
        return tuple(self._program.views)

    def prove(
        self, sentence: str | Sequence[str] | Lattice, facts: Facts = (), *, semiring: str | None = None
    ) -> Proof:
        """Deduce all that follows from a sentence: text to split at white space, a list of words, or a lattice.

        Naming the one `semiring` whose value you want can save time and memory. It changes no answer.
        """
        if semiring is not None:
            check_semiring(semiring)
        lattice, given = self._lattice(sentence), read_facts(facts)
        brought = [fact for fact in given if self._rules_see(fact)]
        if brought or isinstance(sentence, Lattice) or self._grammar_has_words:
            own = [Fact(checked_term(term), w if w is None else checked_weight(w, term)) for term, w in lattice.facts()]
            new_facts, heavier = self._split(Listing([*own, *brought]))
        else:
            new_facts, heavier = {term: 1.0 for term, _ in lattice.facts()}, {}
        deduce, context = partial(self._deduce, new_facts), self._context(new_facts)
        words = _words([arc[0] for arc in lattice.arcs]) if lattice is sentence else [arc[0] for arc in lattice.arcs]
        unknown = self._vocabulary.unknown(words, [fact.term for fact in given], context)
        if unknown and not isinstance(sentence, Lattice):  # a lattice may have a way round them
            nothing = Deduction(trim([], [], lambda _: [], {}, [], 1), PlainSweeps(self._limits))
            return Proof(words, unknown, lambda also: deduce(also) if also else nothing, context)
        if heavier:
            return Proof(words, unknown, deduce, context, reweighings=[heavier.get])
        return Proof(words, unknown, deduce, context, folded=self._fold(new_facts, semiring))

    def parameter_groups(self) -> list[list[Term]]:
        """The listed facts, in the groups whose weights should sum to one by the `parameter` declarations."""
        return parameter_groups(self._context({}))

    def _context(self, facts: Mapping[Term, float]) -> Context:
        return Context(
            self._program, self._database, self._limits, facts, lambda also: self._deduce(facts, also).forest
        )

    def _lattice(self, sentence: str | Sequence[str] | Lattice) -> Lattice:
        if not isinstance(sentence, Lattice):
            sentence = Lattice.of_words(_words(sentence))
        elif unsafe := self._program.not_lattice_safe:
            advice = "If its results do not depend on how positions are numbered, add the line `lattice_safe.`"
            raise RefusalError(f"{unsafe[0]} is not declared lattice_safe, so it cannot take a lattice", None, advice)
        return sentence

    def _rules_see(self, fact: Fact) -> bool:
        predicate, program = predicate_of(fact.term), self._program
        if predicate == VOCABULARY:
            return predicate in program.fact_predicates
        if predicate in program.helpers or predicate in program.item_predicates:
            raise DeclgramError(f"a sentence can bring only facts, and {predicate} is not one", fact.place)
        if predicate not in program.fact_predicates:
            advice = did_you_mean(str(predicate), map(str, program.fact_predicates))
            raise DeclgramError(f"the rule set knows no fact {predicate}", fact.place, advice)
        return True

    def _split(self, listing: Listing) -> tuple[dict[Term, float], dict[Term, float]]:
        """A sentence's new facts, and the joint weights of those that the grammar has too."""
        check_open_facts(self._program, listing)
        new_facts: dict[Term, float] = {}
        heavier: dict[Term, float] = {}
        for term, fact in listing.written.items():
            in_grammar = self._program.facts.written.get(term)
            weight = Listing([in_grammar, fact]).written[term].weight if in_grammar else fact.weight
            (heavier if in_grammar and in_grammar.weight != 0 else new_facts)[term] = 1.0 if weight is None else weight
        return new_facts, heavier

    def _deduce(self, facts: Mapping[Term, float], also: Predicate | None) -> Deduction:
        with self._lock:
            return self._engine_for(facts).deduce(facts, also)

    def _fold(self, facts: Mapping[Term, float], semiring: str | None) -> dict[str, Weight]:
        semiring = "best" if semiring == "boolean" else semiring
        if semiring not in ("inside", "best"):
            return {}
        with self._lock:
            value = self._engine_for(facts).fold(facts, semiring)
        return {} if value is None else {semiring: value}

    def _engine_for(self, facts: Mapping[Term, float]) -> Engine:
        traits = self._traits.admitting(facts)
        if traits is not self._traits:  # at most once for each new kind of fact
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


def _words(sentence: str | Sequence[str]) -> list[str]:
    if isinstance(sentence, str):
        return normalise(sentence).split()
    words = list(sentence)
    for word in words:
        if not isinstance(word, str):
            raise DeclgramError(f"a word must be a str, not {word!r}")
    return [normalise(str(word)) for word in words]
