"""Turns the estimates into a `.ds` lexicon."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from heapq import nlargest
from typing import NamedTuple

from declgram.formats.ds.formulas import compound
from declgram.formats.ds.writing import entry_text
from declgram.formats.header import header_line
from declgram.formats.statements import statement
from declgram.learn.ds.hypotheses import Distributions
from declgram.terms import Term, arguments, list_elements, make_list, order_key

KEPT = 10  # actions for each word, unless the user says otherwise

_DIGITS = 6  # the last digits of a sum depend on the backend, and must not decide between equals
_PREFACE = """\
# Each word's lexical actions, with their probabilities, the likeliest first.
# Link evaluation is off, as it was in learning. To turn it on, add ds/link-evaluation to the next line.
%rules ds/classic
"""


class Entry(NamedTuple):
    word: str
    probability: float
    trigger: Term
    steps: list[Term]


def entries(estimates: Distributions, most: int) -> list[Entry]:
    """The `most` likeliest of each word. Ties go to the shorter action, then to term order."""
    found = []
    for word, estimate in sorted(estimates.items()):
        rounded = {hypothesis: float(f"{probability:.{_DIGITS}g}") for hypothesis, probability in estimate.items()}
        least = min(nlargest(most, rounded.values()))
        own = [_entry(word, p, hypothesis) for hypothesis, p in rounded.items() if p and p >= least]
        found += sorted(own, key=_rank)[:most]
    return found


def lexicon_text(listed: Iterable[Entry], without: Sequence[str] = ()) -> str:
    dropped = "".join(f"#dg: {statement('without', name)}\n" for name in without)
    texts = (entry_text(word, probability, [trigger], steps) for word, probability, trigger, steps in listed)
    return "\n".join([f"{header_line('.ds')}\n{_PREFACE}{dropped}", *texts])


def _entry(word: str, probability: float, hypothesis: Term) -> Entry:
    _, kind, parts = arguments(hypothesis)
    steps = [step for part in reversed(list_elements(parts)[0]) for step in list_elements(arguments(part)[1])[0]]
    return Entry(word, probability, compound("req", compound("ty", kind)), steps)


def _rank(entry: Entry) -> tuple[object, ...]:
    return -entry.probability, len(entry.steps), order_key(make_list([entry.trigger, *entry.steps]))
