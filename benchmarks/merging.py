"""Model merging on real text. `python -m benchmarks.merging` prints the manual's table of recovered languages."""

from __future__ import annotations

import json
import random
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.measure import DECLGRAM, Row, run
from declgram.learn.merging import induce
from tests.oracles.languages import TARGETS, is_recovered, sample

_SENTENCES = 1000
_MOST_SECONDS = 180
_SIZES, _SEEDS = (30, 150), (11, 12, 13)


def merging_text(data: Path, repeats: int) -> Iterator[Row]:
    lines = (data / "text" / "english-short.txt").read_text(encoding="utf-8").splitlines()
    with TemporaryDirectory() as folder:
        corpus, grammar = Path(folder, "corpus.txt"), Path(folder, "learned.pcfg")
        corpus.write_text("\n".join(random.Random(0).sample(lines, _SENTENCES)), encoding="utf-8")
        learning = run([*DECLGRAM, "induce", "merge", corpus, "-o", grammar, "--format", "json"])
        run([*DECLGRAM, "test", grammar, corpus])  # fails unless every sentence parses
    summary = json.loads(learning.output.splitlines()[-1])
    yield Row(
        f"Model merging, {_SENTENCES:,} short sentences",
        f"{learning.seconds:.0f} s, from {summary['initial_bits']:,.0f} bits to {summary['bits']:,.0f}",
        f"at most {_MOST_SECONDS} s",
        learning.seconds <= _MOST_SECONDS,
    )


def print_recoveries() -> None:
    print("| Language |", *(f"{size} sentences |" for size in _SIZES))
    print("|---" * (1 + len(_SIZES)) + "|")
    for target in TARGETS:
        found = ([is_recovered(target, induce(sample(target, size, seed)).text) for seed in _SEEDS] for size in _SIZES)
        print(f"| {target} |", *(f"{sum(each)} of {len(each)} |" for each in found), flush=True)


BENCHMARKS = (merging_text,)

if __name__ == "__main__":
    print_recoveries()
