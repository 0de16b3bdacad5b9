"""Can EM and variational Bayes find a Minimalist Grammar's entries among wrong ones, from sentences alone?

Portelance, Bergen, Bruno and O'Donnell propose this experiment. `python -m benchmarks.mg_recovery` prints the tables
of docs/mg-recovery.md.
"""

from __future__ import annotations

import random
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from statistics import fmean
from tempfile import TemporaryDirectory
from typing import NamedTuple

import declgram
from declgram.learn.training import Recipe, Settings, train
from declgram.strings.sampling import sample
from declgram.strings.whole import language_of, mass

# Subjects move for case, and question words to the front, also out of embedded clauses.
TRUE = {
    "ε :: =t c": 0.6,
    "ε :: =t +wh c": 0.4,
    "will :: =v +k t": 0.7,
    "may :: =v +k t": 0.3,
    "sleep :: =d v": 0.3,
    "see :: =o =d v": 0.3,
    "feed :: =o =d v": 0.2,
    "think :: =c =d v": 0.2,
    "she :: d -k": 0.4,
    "the :: =n d -k": 0.4,
    "who :: d -k -wh": 0.2,
    "her :: o": 0.3,
    "the :: =n o": 0.4,
    "what :: o -wh": 0.2,
    "which :: =n o -wh": 0.1,
    "cat :: n": 0.5,
    "fox :: n": 0.3,
    "owl :: n": 0.2,
}
LEARNERS = {
    "EM": Settings(method="em", iterations=50),
    "VB, alpha 1": Settings(method="vb", iterations=50),
    "VB, alpha 0.1": Settings(method="vb", alpha=0.1, iterations=50),
}
SIZES, SEEDS = (10, 30, 100, 300, 1000), range(5)
_WRONG_FOR_A_WORD = 3
_KEPT_FROM = 0.5  # expected uses in the corpus


class Recovery(NamedTuple):
    precision: float
    recall: float
    kept: set[str]
    weights: dict[str, float]  # of all entries


def near_misses(word: str, features: str) -> Iterator[str]:
    """The features with one left out, other than the category; or with the first selector turned round.

    Beside a silent head, or for a phrase that moves away, no sentence shows the side: such a twin would not be wrong.
    """
    parts = features.split()
    yield from (" ".join(parts[:at] + parts[at + 1 :]) for at, part in enumerate(parts) if part[0] in "=+-")
    if word != "ε" and parts[0].startswith("=") and parts[0] != "=d":
        yield " ".join([f"{parts[0]}^L", *parts[1:]])


def wrong_entries(seed: int) -> list[str]:
    """For each entry, its near misses; and for each spoken word, the features of some other words."""
    rng, entries = random.Random(seed), [line.split(" :: ") for line in TRUE]
    wrong = [f"{word} :: {miss}" for word, features in entries for miss in near_misses(word, features)]
    for word in dict.fromkeys(word for word, _ in entries if word != "ε"):
        others = dict.fromkeys(f"{word} :: {features}" for _, features in entries)
        wrong += rng.sample([line for line in others if line not in (*TRUE, *wrong)], _WRONG_FOR_A_WORD)
    return [line for line in dict.fromkeys(wrong) if line not in TRUE]


def save(path: Path, lexicon: Mapping[str, float]) -> Path:
    path.write_text("%start c\n" + "".join(f"{line} [{weight!r}]\n" for line, weight in lexicon.items()), "utf-8")
    return path


def lines_of(prover: declgram.Prover, lines: Sequence[str]) -> dict[declgram.Term, str]:
    """Facts are listed in the order of the file."""
    return dict(zip((fact for fact in prover.weights() if str(fact).startswith("entry(")), lines, strict=True))


def recover(folder: Path, size: int, seed: int, learners: Mapping[str, Settings]) -> dict[str, Recovery]:
    corpus = sample(declgram.load(save(folder / "true.mg", TRUE)), size, seed)
    lines = sorted([*TRUE, *wrong_entries(seed)])
    start = save(folder / "start.mg", dict.fromkeys(lines, 1.0))
    line_of, found = lines_of(declgram.load(start), lines), {}
    for name, settings in learners.items():
        trained = train(Recipe(start), corpus, settings)
        kept = {line_of[fact] for fact, count in trained.last_counts.items() if count >= _KEPT_FROM}
        weights = {line_of[fact]: weight for fact, weight in trained.weights.items()}
        right = len(kept.intersection(TRUE))
        found[name] = Recovery(right / len(kept), right / len(TRUE), kept, weights)
    return found


def limit_weights(folder: Path) -> dict[str, float]:
    """Relative frequencies in endlessly many true derivations: what a learner gets at best, if it ignores crashes."""
    prover = declgram.load(save(folder / "true.mg", TRUE))
    counts = {item.term: item.expected_count for item in language_of(prover).whole().items("entry(_, _)")}
    line_of, groups = lines_of(prover, list(TRUE)), prover.parameter_groups()
    return {line_of[fact]: counts[fact] / sum(map(counts.__getitem__, group)) for group in groups for fact in group}


def crash_mass(folder: Path, lexicon: Mapping[str, float]) -> float:
    return 1 - mass(declgram.load(save(folder / "weighed.mg", lexicon))).sentences


def print_tables() -> None:
    with TemporaryDirectory() as name:
        folder = Path(name)
        print(f"{len(TRUE)} true entries, {len(wrong_entries(0))} wrong ones\n")
        _print_head("Sentences", *(f"{learner}: precision, recall" for learner in LEARNERS))
        for size in SIZES:
            runs = [recover(folder, size, seed, LEARNERS) for seed in SEEDS]
            scores = ([fmean(run[learner][n] for run in runs) for n in (0, 1)] for learner in LEARNERS)
            _print_row(f"{size:,}", *(f"{precision:.2f}, {recall:.2f}" for precision, recall in scores))
        print()
        _print_head("Entry", "True", "Limit", *LEARNERS)
        columns = [[TRUE], [limit_weights(folder)], *([run[learner].weights for run in runs] for learner in LEARNERS)]
        for line in TRUE:
            _print_row(f"`{line}`", *(f"{fmean(each[line] for each in column):.2f}" for column in columns))
        _print_row("Mass that crashes", *(f"{fmean(crash_mass(folder, w) for w in each):.2f}" for each in columns))
        wrong = Counter(line for run in runs for line in sorted(run["EM"].kept.difference(TRUE)))
        print("\nWrong entries that EM keeps, and in how many runs:", wrong.most_common())


def _print_head(*cells: str) -> None:
    _print_row(*cells)
    print("|---" * len(cells) + "|")


def _print_row(*cells: str) -> None:
    print("|", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    print_tables()
