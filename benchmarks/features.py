"""The Alvey feature grammar, against NLTK."""

from __future__ import annotations

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import DECLGRAM, HERE, Row, faster, run, side_by_side, warmed

GRAMMAR, SUITE = "features/alvey.fcfg", "features/alvey_sentences.txt"


def alvey_against_nltk(data: Path, repeats: int) -> Iterator[Row]:
    lines = [line for line in (data / SUITE).read_text(encoding="latin-1").splitlines() if line[:1].isdigit()]
    with tempfile.TemporaryDirectory() as folder:
        first = Path(folder, "first.txt")
        first.write_text("\n".join(lines[:20]), encoding="latin-1")
        peer = [sys.executable, HERE / "peers/nltk_features.py", data / GRAMMAR, first]
        ours, theirs = side_by_side(
            warmed([*DECLGRAM, "test", data / GRAMMAR, first]), lambda: run(peer), min(repeats, 3)
        )
    work = "Alvey, first 20 sentences, against NLTK's FeatureChartParser"
    yield faster(work, ours.seconds, theirs.seconds, 100, "NLTK, Alvey feature grammar")


def alvey_whole(data: Path, repeats: int) -> Iterator[Row]:
    suite = warmed([*DECLGRAM, "test", data / GRAMMAR, data / SUITE])
    seconds, megabytes, _ = sorted(suite() for _ in range(repeats))[(repeats - 1) // 2]
    yield Row("Alvey, all 229 sentences", f"{seconds:.2f} s, {megabytes:.0f} MB", "under 1,000 MB", megabytes < 1000)


BENCHMARKS = (alvey_against_nltk, alvey_whole)
