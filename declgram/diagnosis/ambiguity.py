"""Finds the places where a sentence's derivations part: the items that can be made in more than one way."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from declgram.derivation.chart import Step
from declgram.diagnosis.anatomy import WORD
from declgram.diagnosis.coverage import Coverage, Words, bounds, stretch
from declgram.errors import Place
from declgram.language.program import GOALS
from declgram.terms import predicate_of, show


class Way(NamedTuple):
    """One way to make an item: its daughters, the rule, and the fact of the grammar that only this way uses."""

    text: str
    rule: str
    place: Place | None


class Fork(NamedTuple):
    words: str
    start: int
    end: int
    label: str
    item: str
    ways: list[Way]


def forks(coverage: Coverage, most: int) -> tuple[list[Fork], int]:
    """The widest few, and how many there are. `coverage` is that of a chart whose items are all of use."""
    chart = coverage.chart
    nodes = [node for node in chart.nodes if len(chart.forest.steps_of(node)) > 1]
    nodes.sort(key=lambda node: (-coverage.words[node].bit_count(), coverage.words[node], show(coverage.terms[node])))
    found = [_fork(coverage, node, chart.steps(node)) for node in nodes[:most]]
    if len(chart.goals) > 1:
        ways = sorted(Way(show(chart.term(goal)), chart.steps(goal)[0].rule, None) for goal in chart.goals)
        whole = stretch(0, len(coverage.sentence))
        found.insert(0, Fork(coverage.quote(whole), *bounds(whole), "the result", "goal(_)", ways))
    return found[:most], len(nodes) + (len(chart.goals) > 1)


def _fork(coverage: Coverage, node: int, steps: list[Step]) -> Fork:
    term, words = coverage.terms[node], coverage.words[node]
    label = "the sentence" if predicate_of(term) in GOALS else coverage.label(node)
    daughters = [[each for child in step.children for each in _daughters(coverage, child)] for step in steps]
    texts = [" ".join(filter(None, (_text(coverage, each, node) for each in below))) for below in daughters]
    ways = []
    for step, below, text in zip(steps, daughters, texts, strict=True):
        listed = coverage.anatomy.program.facts.written
        own = [each for each in below if sum(each in other for other in daughters) == 1]
        fact = next((coverage.terms[each] for each in own if coverage.terms[each] in listed), None)
        if fact is not None and (texts.count(text) > 1 or not text):
            text = f"{text}  by {coverage.notes.spell(fact)}".strip()
        ways.append(Way(text or "nothing", step.rule, None if fact is None else listed[fact].place))
    return Fork(_quote(coverage, words), *bounds(words), label, show(term), sorted(ways, key=lambda way: way[:2]))


def _daughters(coverage: Coverage, node: int) -> Iterator[int]:
    """The constituents and facts that an item stands for, seen through the rules' bookkeeping."""
    pending = [node]
    while pending:
        node = pending.pop()
        if node in coverage.symbols or not coverage.children[node]:
            yield node
        else:
            pending += reversed(coverage.children[node])


def _text(coverage: Coverage, node: int, mother: int) -> str | None:
    words = coverage.quote(coverage.words[node])[1:-1]
    if node in coverage.symbols:
        return f"[{coverage.label(node)} {words}".rstrip() + "]" + " (itself, so a cycle)" * (node == mother)
    return words if predicate_of(coverage.terms[node]) == WORD else None


def _quote(coverage: Coverage, words: Words) -> str:
    return coverage.quote(words) if words else "no words"
