"""Says what stopped a near miss, in the words of the sentence and the notation of the grammar."""

from __future__ import annotations

from typing import NamedTuple

from declgram.diagnosis.anatomy import WORD
from declgram.diagnosis.clashes import Clash, Failure, Path
from declgram.diagnosis.coverage import Coverage, Words, bounds
from declgram.diagnosis.near_misses import Absence, Mismatch, Miss
from declgram.diagnosis.repairs import Suspect
from declgram.diagnosis.rows import descend, parts
from declgram.errors import Place
from declgram.language.goals import Call, Goal, Not, Primitive, map_terms, show_goal
from declgram.terms import CONS, Compound, Term, Var, arguments, make_term, predicate_of, subterms
from declgram.terms.unification import canonical

_WIDTH = 110
_LONG_LABELS = 75


class Wording(NamedTuple):
    text: str
    places: list[Place]


class _Side(NamedTuple):
    """One of two things that clash: the terms from its fact or item down to it, and where it comes from."""

    along: list[Term]
    path: Path
    source: str | None  # None if it is the rule itself that asks for this
    words: Words = 0
    place: Place | None = None


def describe(suspect: Suspect, coverage: Coverage) -> Wording:
    writer = _Writer(suspect, coverage)
    match fault := suspect.miss.fault:
        case Mismatch():
            return writer.mismatch(fault)
        case Absence():
            return writer.missing_fact(fault.term) if fault.at is None else writer.missing_item(fault, fault.at)
        case Failure():
            return writer.failure(fault)


def _goal_text(goal: Goal) -> str:
    text = show_goal(map_terms(goal, canonical))
    return text if len(text) <= _WIDTH else text[:_WIDTH] + "..."


class _Writer:
    def __init__(self, suspect: Suspect, coverage: Coverage) -> None:
        self._miss: Miss = suspect.miss
        self._later_facts = suspect.later_facts
        self._coverage = coverage
        self._notes = coverage.notes
        self._program = coverage.anatomy.program

    def mismatch(self, fault: Mismatch) -> Wording:
        """Several features are listed, but not all that two different things differ in."""
        outermost = min(fault.clashes, key=lambda clash: clash.depth)
        shown = fault.clashes if outermost.depth > 1 else [outermost]
        pairs = [self._sides(fault, clash) for clash in shown]
        text = "; ".join(dict.fromkeys(self._contrast(*pair) for pair in pairs))
        return Wording(text, [side.place for side in pairs[0] if side.place])

    def missing_fact(self, fact: Term) -> Wording:
        if reason := self._notes.text("failure", fact):
            return Wording(f"{reason}, in {self._neighbours()}", self._places())
        return Wording(f"the grammar lacks {self._notes.spell(fact)}, for {self._neighbours()}", self._places())

    def missing_item(self, fault: Absence, at: int) -> Wording:
        coverage, sentence = self._coverage, self._coverage.sentence
        if predicate_of(fault.term) == WORD:
            wanted = f'the word "{self._notes.spell(arguments(fault.term)[0])}"'
        else:
            symbol = self._notes.answer("constituent", fault.term)
            bare = coverage.anatomy.without_positions(fault.term) if symbol is None else symbol
            wanted = (symbol is None and self._notes.spelling(fault.term)) or self._notes.spell(bare)
        if fault.gap:
            labels = ["?" if node is None else coverage.label(node) for _, node in coverage.pieces(fault.gap)]
            is_telling = set(labels) != {"?"} and len("".join(labels)) < _LONG_LABELS
            found = f", but is {' + '.join(labels)}" if is_telling else ""
            text = f"{coverage.quote(fault.gap)} would have to be {wanted}{found}"
        elif 0 < at < len(sentence):
            text = f'{wanted} is missing between "{sentence[at - 1]}" and "{sentence[at]}"'
        else:
            text = (
                f'{wanted} is missing at the end, after "{sentence[-1]}"' if at else f"{wanted} is missing at the start"
            )
        if (asker := self._asker()) is None:
            return Wording(text, [])
        return Wording(f"{text}, for {self._notes.spell(asker)}", self._place_of(asker))

    def failure(self, fault: Failure) -> Wording:
        reasons = (self._notes.text("failure", term) for goal in fault.goals if (term := _as_term(goal)) is not None)
        reason = next(filter(None, reasons), None)
        if reason is None:
            reason = f"the condition {self._condition(fault.goals[0])} fails"
            if fault.clash:
                reason += f", since {self._notes.spell(fault.clash.left)} is not {self._notes.spell(fault.clash.right)}"
            elif len(fault.goals) > 1:
                reason += f" at {_goal_text(fault.goals[-1])}"
        return Wording(f"{reason}, in {self._neighbours()}", self._places())

    def _condition(self, failed: Goal) -> str:
        """A test on bare values is given as it was written too, so that it can be found."""
        rivals = (goal for goal in self._miss.rule.conditions if isinstance(goal, Primitive))
        written = next((goal for goal in rivals if isinstance(failed, Primitive) and goal.place == failed.place), None)
        return f"{show_goal(written)}, here {_goal_text(failed)}," if written else _goal_text(failed)

    def _contrast(self, one: _Side, other: _Side) -> str:
        if one.source is None:
            return f"{other.source} has {self._value(other)} where the rule needs {self._value(one)}"
        one, other = sorted((one, other), key=lambda side: (not side.words, bounds(side.words)))
        if name := self._feature(one) or self._feature(other):
            values = [self._notes.spell(side.along[-1]) for side in (one, other)]
            return f"{name} is {values[0]} in {one.source} but {values[1]} in {other.source}"
        return f"{self._value(one)} in {one.source} does not match {self._value(other)} in {other.source}"

    def _feature(self, side: _Side) -> str | None:
        if len(side.along) <= len(side.path):
            return None
        return self._notes.text("feature_name", side.along[-2], side.path[-1] + 1)

    def _value(self, side: _Side) -> str:
        spellings = map(self._notes.spelling, reversed(side.along[1:]))
        return next(filter(None, spellings), None) or self._notes.spell(side.along[-1])

    def _sides(self, fault: Mismatch, clash: Clash) -> tuple[_Side, _Side]:
        miss, path = self._miss, (*fault.path, *clash.path)
        found = self._side(miss.rows[fault.literal], path)
        along = descend(miss.literals[fault.literal], path)
        for number, literal in enumerate(miss.literals):
            for at, part in parts(literal):
                if isinstance(part, Var) and part is along[-1] and number != fault.literal:
                    asked = self._side(miss.rows[number], (*at, *path[len(along) - 1 :]))
                    if asked.along[-1] == clash.left or isinstance(asked.along[-1], Compound):
                        return asked, found
        assert miss.needed is not None
        return _Side(descend(miss.needed, path), path, None), found

    def _side(self, row: Term, path: Path) -> _Side:
        """A value is traced down through the items that pass it on, to the fact that brought it in."""
        coverage, along = self._coverage, descend(row, path)
        node, words = coverage.nodes.get(row), 0

        def holds(term: Term) -> bool:
            return _holds(term, along[-1], along[-2] if len(along) > 2 else None, path[len(along) - 2])

        fact: Term | None = row if row in self._program.facts.written else next(filter(holds, self._later_facts), None)
        while node is not None and coverage.children[node]:
            words = coverage.words[node] if node in coverage.symbols else words
            bearers = [child for child in coverage.children[node] if holds(coverage.terms[child])]
            bearers = bearers or [
                each for each in coverage.children[node] if along[-1] in subterms(coverage.terms[each])
            ]
            node = min(bearers, key=lambda child: bool(coverage.children[child]), default=None)
            fact = None if node is None else coverage.terms[node]
        place = next(iter(self._place_of(fact)), None)
        if not words and not place:
            words = coverage.words_of(row)
        source = coverage.quote(words) if words else self._notes.spell(fact if place and fact is not None else row)
        return _Side(along, path, source, words, place)

    def _asker(self) -> Term | None:
        """The fact of the grammar on whose behalf an absent item was looked for."""
        listed, rows = self._program.facts.written, list(self._miss.rows.values())
        if any(predicate_of(row) not in self._coverage.anatomy.of_sentence for row in rows):
            return next((fact for fact in (*rows, *self._later_facts) if fact in listed), None)
        return next(filter(None, map(self._head_fact, rows)), None)

    def _head_fact(self, row: Term) -> Term | None:
        """The first fact on the way down through the first children."""
        coverage, node = self._coverage, self._coverage.nodes.get(row)
        while node is not None and coverage.children[node]:
            node = coverage.children[node][0]
        return row if node is None else coverage.terms[node]

    def _neighbours(self) -> str:
        coverage = self._coverage
        covered = set(map(coverage.words_of, self._miss.rows.values()))
        return " + ".join(map(coverage.quote, sorted(covered - {0}, key=bounds))) or "what is silent"

    def _places(self) -> list[Place]:
        return [place for row in self._miss.rows.values() for place in self._place_of(self._head_fact(row))]

    def _place_of(self, fact: Term | None) -> list[Place]:
        listed = None if fact is None else self._program.facts.written.get(fact)
        return [listed.place] if listed and listed.place else []


def _holds(term: Term, value: Term, parent: Term | None, index: int) -> bool:
    """Whether a term has the value, and as the same argument of the same thing unless that is only a list."""
    if isinstance(value, Compound):
        return any(predicate_of(part) == predicate_of(value) for part in subterms(term))
    if not isinstance(parent, Compound) or parent.name == CONS:
        return value in subterms(term)
    return any(
        predicate_of(part) == predicate_of(parent) and arguments(part)[index] == value for part in subterms(term)
    )


def _as_term(goal: Goal) -> Term | None:
    match goal:
        case Call(term):
            return make_term(predicate_of(term).name.removeprefix("$"), arguments(term))
        case Primitive(name, args):
            return make_term(name, args)
        case Not((only,)) if (denied := _as_term(only)) is not None:
            return Compound("not", (denied,))
    return None
