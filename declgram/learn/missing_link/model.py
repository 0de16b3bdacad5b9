"""The saved model: `start` and `entry` facts in the rule language, and the names of the rule files."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TypeAlias

from declgram import Compound, Term
from declgram.formats.saving import check_savable, save_weights
from declgram.formats.statements import statement
from declgram.learn.missing_link.learner import Learner
from declgram.learn.training.recipe import Recipe

MAX_ENTRIES = 100_000

Lexicon: TypeAlias = dict[str, list[tuple[Term, float]]]

_PREAMBLE = """\
# A lexicon learned by Missing Link. A weight is a confidence, and v(N) is a category that has no name.
grammar missing_link.
"""


def lexicon_to_save(learner: Learner, words: Iterable[str], max_entries: int) -> Lexicon:
    """Each word's best category, and the most confident of the others. Variables are numbered anew, from 1."""
    ranked = {word: [each for each in learner.entry(word).values.items() if each[1]] for word in words}
    others = [(word, confidence) for word, entries in ranked.items() for _, confidence in entries[1:]]
    kept = dict.fromkeys(ranked, 1)
    for word, _ in sorted(others, key=lambda each: -each[1])[: max(0, max_entries - len(ranked))]:
        kept[word] += 1
    numbers = count(1)
    names: defaultdict[int, Term] = defaultdict(lambda: Compound("v", (next(numbers),)))
    for word, entries in ranked.items():  # terms are built from the right, but read from the left
        for (_, variables), _ in entries[: kept[word]]:
            for variable in variables:
                names[variable]
    return {
        word: [(learner.shapes.term(category, names.__getitem__), p) for category, p in entries[: kept[word]]]
        for word, entries in ranked.items()
    }


def check_model(out: Path, recipe: Recipe) -> None:
    with _without_entries(()) as grammar:
        check_savable(grammar, out, recipe.rules)


def save_model(out: Path, recipe: Recipe, roots: Sequence[Term], beam: int, lexicon: Lexicon) -> None:
    weights: dict[Term, float] = {
        Compound("entry", (word, category)): confidence for word in lexicon for category, confidence in lexicon[word]
    }
    with _without_entries([Compound("beam", (beam,)), *(Compound("start", (root,)) for root in roots)]) as grammar:
        save_weights(grammar, out, weights, rules=recipe.rules, without=recipe.without)


@contextmanager
def _without_entries(facts: Sequence[Term]) -> Iterator[Path]:
    with TemporaryDirectory() as folder:
        lines = (f"{statement('', fact)}\n" for fact in facts)
        (path := Path(folder, "model.dg")).write_text(_PREAMBLE + "".join(lines), encoding="utf-8")
        yield path
