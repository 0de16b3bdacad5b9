"""Picks the seed categories and the column of tags that fit a corpus."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from declgram import DeclgramError, Term
from declgram.formats.conllu import EMPTY, TAG_COLUMNS, Sentence
from declgram.language.imports import Importer
from declgram.learn.ccg_induction.setup import BUILT_IN_SEEDS, Setup
from declgram.shipped import locate
from declgram.terms import Predicate, arguments, predicate_of

SEED = Predicate("seed", 2)
_CLASS = Predicate("class", 2)
_OWN_SEEDS = "Write lines such as seed('NOUN', n). and seed('VERB', s). in a file, and name it with --seeds."


class Seeds(NamedTuple):
    file: str | Path
    column: str
    seeded_words: int
    unknown_tags: dict[str, int]  # if the file gives classes: the tags that have none, with their numbers of words


def choose_seeds(sentences: Sequence[Sentence], setup: Setup) -> Seeds:
    """The file and the column under which most words have a seed. Universal tags win wherever the file has them."""
    columns = {column: _tags(sentences, column) for column in ([setup.tags] if setup.tags else TAG_COLUMNS)}
    if not any(columns.values()):
        cause = f"the corpus has no tags: {' and '.join(columns).upper()} hold nothing for any word but punctuation"
        raise DeclgramError(cause, None, "Tag it first, or learn from bare words with `declgram induce missing-link`.")
    files = [setup.seeds] if setup.seeds else BUILT_IN_SEEDS
    fits = [_fit(file, column, tags) for file in files for column, tags in columns.items()]
    most = max(fit.seeded_words for fit in fits)
    if not most or (not setup.seeds and 10 * most < max(tags.total() for tags in columns.values())):
        common = ", ".join(tag for tag, _ in sum(columns.values(), Counter()).most_common(5))
        cause = f"the seeds of {' and '.join(map(str, files))} do not fit the corpus, whose commonest tags are {common}"
        raise DeclgramError(cause, None, _OWN_SEEDS)
    return next(fit for fit in fits if 2 * fit.seeded_words > most)


def _tags(sentences: Sequence[Sentence], column: str) -> Counter[str]:
    words = (word for sentence in sentences for word in sentence.words if not word.is_punctuation)
    return Counter(tag for word in words if (tag := word[column]) != EMPTY)


def _fit(file: str | Path, column: str, tags: Counter[str]) -> Seeds:
    seeded = {tag for tag, _ in stated(SEED, file)}
    expected = {tag for tag, _ in stated(_CLASS, file)}
    unknown = {tag: count for tag, count in tags.most_common() if expected and tag not in expected | seeded}
    return Seeds(file, column, sum(count for tag, count in tags.items() if tag in seeded), unknown)


def stated(predicate: Predicate, *files: str | Path) -> list[tuple[Term, ...]]:
    """The arguments of the facts in some rule files and their imports."""
    importer = Importer()
    for file in files:
        importer.load(locate(file, "rules"))
    facts = [fact.term for module in importer.modules for fact in module.facts]
    facts += [clause.head.term for module in importer.modules for clause in module.clauses if not clause.body]
    return [tuple(arguments(fact)) for fact in facts if predicate_of(fact) == predicate]
