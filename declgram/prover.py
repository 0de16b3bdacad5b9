"""A rule set and a grammar, ready to prove sentences."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial

from declgram.backends.choice import start_engine
from declgram.backends.engine import Deduction, Engine, FaultMet
from declgram.backends.python.solver import Database
from declgram.derivation.context import Context
from declgram.errors import DeclgramError, RefusalError, did_you_mean
from declgram.forest.sweeps import PlainSweeps
from declgram.forest.trimming import trim
from declgram.forest.weight import Weight
from declgram.language.goals import Call, goal_variables
from declgram.language.linker import check_open_facts
from declgram.language.listing import Listing, add_weights
from declgram.language.program import VOCABULARY, Program
from declgram.language.syntax import Fact
from declgram.language.values import Facts, checked_term, checked_weight, read_facts
from declgram.lattice import Lattice
from declgram.limits import LimitMet, Limits
from declgram.planner import make_plan
from declgram.planner.traits import Traits
from declgram.proof import Proof
from declgram.terms import Compound, Predicate, Term, abbreviate, is_ground, make_list, predicate_of, variables
from declgram.terms.unification import canonical, renamed
from declgram.text import normalise


class Prover:
    """Made by `declgram.load`. Several threads may share one; they take turns to deduce."""

    def __init__(
        self, program: Program, backend: str, limits: Limits, words_of: Callable[[Iterable[Term]], Iterable[str]]
    ) -> None:
        self._program = program
        self._backend = backend
        self._limits = limits
        self._words_of = words_of
        self._database = Database(program)
        self._lock = threading.Lock()
        self._traits = Traits.of(program)
        self._engine = start_engine(backend, make_plan(program, self._traits), limits)
        listed = program.facts.by_predicate.get(VOCABULARY, {})
        self._vocabulary = {fact for fact, weight in listed.items() if weight}
        self._vocabulary_needs_solving = VOCABULARY not in program.fact_predicates or not all(map(is_ground, listed))

    @property
    def weighted(self) -> bool:
        """Whether any fact has a written weight or a default other than one."""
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
        lattice = self._lattice(sentence)
        brought = read_facts(facts)
        for fact in brought:
            self._check_brought(fact)
        own = [Fact(t := checked_term(term), w if w is None else checked_weight(w, t)) for term, w in lattice.facts()]
        new_facts, heavier = self._split(Listing([*own, *brought]))
        deduce = partial(self._deduce, new_facts)
        context = Context(self._program, self._database, self._limits, new_facts, lambda p: _items(deduce(p), p))
        words = [normalise(arc[0]) for arc in lattice.arcs]
        unknown = self._unknown_words(words, [fact.term for fact in brought], context)
        if unknown and not isinstance(sentence, Lattice):
            nothing = Deduction(trim([], [], lambda _: [], {}, [], 1), PlainSweeps(self._limits))
            return Proof(words, unknown, lambda also: deduce(also) if also else nothing, context)
        folded = self._fold(new_facts, semiring) if not heavier else {}
        return Proof(words, unknown, deduce, context, [heavier.get] if heavier else [], folded)

    def parameter_groups(self) -> list[list[Term]]:
        """The listed facts, in the groups whose weights should sum to one by the `parameter` declarations."""
        groups: dict[tuple[int, Term], list[Term]] = {}
        group_of: dict[Term, tuple[int, Term]] = {}
        solver = Context(self._program, self._database, self._limits, {}, lambda _: ()).solver()
        for number, (pattern, given, conditions, _, place) in enumerate(self._program.parameters):
            own_variables = [*variables(pattern), *goal_variables(*conditions)]
            for fact in self._program.facts.present(predicate_of(pattern)):
                solver.bindings.undo(0)
                if not solver.bindings.unify(pattern, renamed(fact)):
                    continue
                try:
                    keys = {
                        canonical(make_list(given), solver.bindings.values)
                        for _ in solver.solve(conditions, own_variables)
                    }
                except (FaultMet, LimitMet) as stop:
                    raise self._explain(stop, "a parameter's condition") from None
                for key in keys:
                    if group_of.setdefault(fact, (number, key)) != (number, key):
                        cause = f"{abbreviate(fact)} is in two groups of parameters"
                        raise DeclgramError(
                            cause, place, "Narrow the pattern or the conditions, so that one group has it."
                        )
                    groups.setdefault((number, key), []).append(fact)
        return list(groups.values())

    def _lattice(self, sentence: str | Sequence[str] | Lattice) -> Lattice:
        if not isinstance(sentence, Lattice):
            words = normalise(sentence).split() if isinstance(sentence, str) else list(sentence)
            sentence = Lattice.of_words(words)
        elif unsafe := self._program.not_lattice_safe:
            advice = "If its results do not depend on how positions are numbered, add the line `lattice_safe.`"
            raise RefusalError(f"{unsafe[0]} is not declared lattice_safe, so it cannot take a lattice", None, advice)
        for arc in sentence.arcs:
            if not isinstance(arc[0], str):
                raise DeclgramError(f"a word must be a str, not {arc[0]!r}")
        return sentence

    def _check_brought(self, fact: Fact) -> None:
        predicate, program = predicate_of(fact.term), self._program
        if predicate in program.helpers or predicate in program.item_predicates:
            raise DeclgramError(f"a sentence can bring only facts, and {predicate} is not one", fact.place)
        if predicate not in program.fact_predicates:
            advice = did_you_mean(str(predicate), map(str, program.fact_predicates))
            raise DeclgramError(f"the rule set knows no fact {predicate}", fact.place, advice)

    def _split(self, listing: Listing) -> tuple[dict[Term, float], dict[Term, float]]:
        """A sentence's new facts, and the weights of those that the grammar has too."""
        check_open_facts(self._program, listing)
        new_facts, heavier = {}, {}
        for term, fact in listing.written.items():
            in_grammar = self._program.facts.written.get(term)
            weight = fact.weight
            if in_grammar:
                Listing([in_grammar, fact])  # warns of the duplicate
                weight = add_weights(in_grammar, fact)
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
        if traits != self._traits:  # at most once for each new kind of fact
            self._engine = start_engine(self._backend, make_plan(self._program, traits), self._limits)
            self._traits = traits
        return self._engine

    def _unknown_words(self, words: Sequence[str], brought: Sequence[Term], context: Context) -> list[str]:
        program = self._program
        is_item = VOCABULARY in program.item_predicates
        if not (self._vocabulary or is_item or VOCABULARY in program.helpers):
            return []
        known = {*brought, *(Compound(VOCABULARY.name, (word,)) for word in self._words_of(brought))}
        doubtful = {word: Compound(VOCABULARY.name, (word,)) for word in words}
        doubtful = {word: fact for word, fact in doubtful.items() if fact not in self._vocabulary and fact not in known}
        if not self._vocabulary_needs_solving:
            return list(doubtful)
        solver = context.solver()
        try:
            return [word for word, fact in doubtful.items() if not any(True for _ in solver.solve((Call(fact),), []))]
        except (FaultMet, LimitMet) as stop:
            raise self._explain(stop, "vocabulary/1") from None

    def _explain(self, stop: FaultMet | LimitMet, context: str) -> DeclgramError:
        return stop.error(context, None) if isinstance(stop, FaultMet) else stop.error(self._limits)


def _items(deduction: Deduction, predicate: Predicate) -> list[Term]:
    terms = map(deduction.forest.term, range(1, deduction.forest.root))
    return [term for term in terms if predicate_of(term) == predicate]
