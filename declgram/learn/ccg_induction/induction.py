"""Drives the two stages: find the categories, then train their weights."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from declgram import Compound, DeclgramError, Term
from declgram.backends.choice import steady
from declgram.formats import conllu
from declgram.learn.ccg_induction.drafts import LEXICAL, Drafts
from declgram.learn.ccg_induction.lexicon import Round, used_candidates
from declgram.learn.ccg_induction.results import Induced, Tally
from declgram.learn.ccg_induction.seeds import SEED, choose_seeds, stated
from declgram.learn.ccg_induction.setup import Setup
from declgram.learn.checkpoint import Checkpoint, fingerprint
from declgram.learn.training import Iteration, Sentence, train
from declgram.learn.training.passes import OnProgress
from declgram.terms import order_key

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
        rounds = []
        for each in _Rounds(drafts, tagged, jobs, cluster, on_progress or (lambda *_: None)).all(of_lexicon):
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


@dataclass
class _Rounds:
    drafts: Drafts
    tagged: list[_Tagged]
    jobs: int
    cluster: str | None
    on_progress: OnProgress

    def all(self, checkpoint: Path | None) -> Iterator[Round]:
        setup, distinct = self.drafts.setup, Counter(each.tags for each in self.tagged)
        files = fingerprint(self.drafts.plain(setup.categories))
        saved = Checkpoint(checkpoint if files else None, (files, setup.without, setup.rounds, setup.limits, distinct))
        rounds = [Round.of_json(each) for each in saved.load() or ()] or [self._seeded(distinct)]
        yield from rounds
        for neighbours in [*["words"] * setup.rounds, "constituents"][len(rounds) - 1 :]:
            rounds.append(self._next(rounds[-1], neighbours, distinct))
            saved.save([each.as_json() for each in rounds])
            yield rounds[-1]

    def _seeded(self, distinct: Counter[tuple[str, ...]]) -> Round:
        tags, seeds = set().union(*distinct), stated(SEED, self.drafts.seeds.file, *self.drafts.setup.rules)
        return Round(0, "seeds", 0, sorted({Compound(LEXICAL, s) for s in seeds if s[0] in tags}, key=order_key))

    def _next(self, last: Round, neighbours: str, distinct: Counter[tuple[str, ...]]) -> Round:
        facts = [Compound("neighbours", (neighbours,)), *last.lexicon]
        prover = self.drafts.recipe(self.drafts.setup.categories, facts).load()
        lexicon: set[Term] = set(last.lexicon)
        answers, parsed = used_candidates(prover, list(distinct), self.jobs, self.cluster), 0
        for done, (entries, repeats) in enumerate(zip(answers, distinct.values(), strict=True), 1):
            if entries is not None:
                lexicon.update(entries)
                parsed += repeats
            self.on_progress(f"round {last.number + 1}", done, len(distinct))
        return Round(last.number + 1, neighbours, parsed, sorted(lexicon, key=order_key))
