"""Drives the two stages: find the categories, then train their weights."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from declgram import DeclgramError
from declgram.backends.choice import steady
from declgram.formats import conllu
from declgram.learn.ccg_induction.drafts import Drafts
from declgram.learn.ccg_induction.lexicon import Round, Rounds
from declgram.learn.ccg_induction.results import Induced, Tally
from declgram.learn.ccg_induction.seeds import choose_seeds
from declgram.learn.ccg_induction.setup import Setup
from declgram.learn.training import Iteration, Sentence, train
from declgram.learn.training.passes import OnProgress

_FOREST_MEMORY = 1200  # megabytes


class _Tagged(NamedTuple):
    tags: tuple[str, ...]
    label: str


def checkpoints(checkpoint: Path | None) -> tuple[Path | None, Path | None]:
    """One for each stage."""
    return checkpoint and checkpoint.with_suffix(f".lexicon{checkpoint.suffix}"), checkpoint


def induce(
    corpus: Iterable[conllu.Sentence],
    setup: Setup | None = None,
    *,
    jobs: int = 1,
    cluster: str | None = None,
    checkpoint: Path | None = None,
    on_step: Callable[[Round | Iteration], None] | None = None,
    on_progress: OnProgress | None = None,
) -> Induced:
    """Learn from the tags of a corpus. The same call goes on from its `checkpoints`, which you delete."""
    setup, sentences = setup or Setup(), list(corpus)
    if not sentences:
        raise DeclgramError("the corpus is empty", None, "Give a file in CoNLL-U.")
    seeds, tell = choose_seeds(sentences, setup), on_step or (lambda _: None)
    of_lexicon, of_training = checkpoints(checkpoint)
    with TemporaryDirectory() as folder:
        drafts = Drafts(Path(folder), replace(setup, backend=steady(setup.backend)), seeds)
        tagged, tally = _tagged(sentences, conllu.Reading.of(drafts.plain(setup.model)), setup.max_length)
        rounds, distinct = [], Counter(each.tags for each in tagged)
        for each in Rounds(drafts, distinct, jobs, cluster, on_progress or (lambda *_: None)).all(of_lexicon):
            rounds.append(each)
            tell(each)
        trained = train(
            drafts.recipe(setup.model, rounds[-1].lexicon),
            (Sentence(tags, label=label) for tags, label in tagged),
            setup.training,
            jobs=jobs,
            cluster=cluster,
            forest_memory=_FOREST_MEMORY,
            checkpoint=of_training,
            on_iteration=tell,
            on_progress=on_progress,
        )
    return Induced(setup, seeds, tally, rounds, trained)


def _tagged(
    sentences: Sequence[conllu.Sentence], reading: conllu.Reading, max_length: int
) -> tuple[list[_Tagged], Tally]:
    """This is all that is ever taken from the corpus."""
    tagged, too_long, untagged = [], 0, 0
    for sentence in sentences:
        tags = tuple(reading.words(sentence).values())
        if sentence.length > max_length:
            too_long += 1
        elif not sentence.length or conllu.EMPTY in tags:
            untagged += 1
        else:
            tagged.append(_Tagged(tags, sentence.label))
    if not tagged:
        cause = f"no sentence is left to learn from: {too_long:,} are too long, and {untagged:,} lack tags"
        raise DeclgramError(cause, None, "Raise --max-length." if too_long else "Each word needs a tag.")
    return tagged, Tally(len(sentences), too_long, untagged)
