"""Training: its time, growth with the corpus, and a second core."""

from __future__ import annotations

import os
import statistics
import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

from benchmarks.measure import (
    DECLGRAM,
    Command,
    Row,
    Run,
    at_most,
    checked,
    faster,
    on_cores,
    run,
    side_by_side,
    warmed,
    yardstick,
)

_BUDGET = 100  # megabytes, far less than the larger corpus's forests
_SECONDS_OF_ITERATIONS = """
import sys
from declgram.learn.training import Settings, train
trained = train(sys.argv[1], open(sys.argv[2]), Settings(iterations=1))
print(*(point.seconds for point in trained.curve))
"""


@contextmanager
def _corpus(data: Path, size: int) -> Iterator[Path]:
    """Stretches of 16 words of the treebank's sentences. All differ, since equal sentences would share a forest."""
    sentences = [line.split() for line in (data / "wsj/sentences.txt").read_text().splitlines()]
    stretches = (words[start : start + 16] for start in range(25) for words in sentences if start + 16 <= len(words))
    lines = list(dict.fromkeys(map(" ".join, stretches)))[:size]
    assert len(lines) == size
    with tempfile.TemporaryDirectory() as folder:
        (corpus := Path(folder, "corpus.txt")).write_text("\n".join(lines))
        yield corpus


def _training(data: Path, corpus: Path, *options: str) -> Command:
    return [*DECLGRAM, "train", data / "wsj/wsj.pcfg", corpus, "-o", os.devnull, "--format", "json", *options]


def training_treebank(data: Path, repeats: int) -> Iterator[Row]:
    command = _training(data, data / "wsj/sentences.txt", "--iterations", "5")
    ours, theirs = side_by_side(warmed(command), yardstick(data), min(repeats, 3))
    yield at_most("EM on the treebank's sentences, 5 iterations, against the yardstick", ours, theirs, 10, 300)


def training_iteration(data: Path, repeats: int) -> Iterator[Row]:
    with _corpus(data, 200) as corpus:
        timed = warmed([sys.executable, "-c", _SECONDS_OF_ITERATIONS, data / "wsj/wsj.pcfg", corpus])
        later, theirs = side_by_side(lambda: Run(float(timed().output.split()[-1]), 0, ""), yardstick(data), repeats)
    yield at_most("EM, 200 sentences, one later iteration, against the yardstick", later, theirs, 1.2)


def training_growth(data: Path, repeats: int) -> Iterator[Row]:
    options = "--iterations", "1", "--forest-memory"
    with _corpus(data, 60) as few, _corpus(data, 600) as many:
        small, large = side_by_side(
            warmed(_training(data, few, *options, str(_BUDGET))),
            lambda: run(_training(data, many, *options, str(_BUDGET))),
            min(repeats, 3),
        )
        kept = large.megabytes - run(_training(data, many, *options, "0")).megabytes
    ratio = large.seconds / small.seconds
    yield Row(
        f"EM, ten times the corpus, with {_BUDGET} MB for forests",
        f"{ratio:.1f} times the time ({large.seconds:.1f} s against {small.seconds:.1f} s), "
        f"{kept:.0f} MB more than with no forest kept",
        f"at most 11, and {_BUDGET} MB",
        ratio <= 11 and kept <= _BUDGET,
    )


def training_two_cores(data: Path, repeats: int) -> Iterator[Row]:
    """Two separate runs at once show what a second core gives on this machine, where cores may be shared."""
    with _corpus(data, 600) as corpus, on_cores(2), ThreadPoolExecutor() as threads:
        command = _training(data, corpus, "--iterations", "20")
        run([*command, "--iterations", "0"])
        turns = [
            (run([*command, "-j", "2"]), run(command), max(threads.map(run, [command] * 2)))
            for _ in range(min(repeats, 3))
        ]
    two, one, separate = map(statistics.median_low, zip(*turns, strict=True))
    row = faster("EM, 600 sentences and 20 iterations, -j 2 against -j 1", two.seconds, one.seconds, 1.7)
    measured = f"{row.measured}; two separate runs at once gain {2 * one.seconds / separate.seconds:.1f}"
    yield checked(row._replace(measured=measured), one.output == two.output)


BENCHMARKS = (training_treebank, training_iteration, training_growth, training_two_cores)
