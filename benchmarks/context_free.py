"""Context-free parsing and start-up, against a hand-written C parser and NLTK."""

from __future__ import annotations

import json
import math
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import DECLGRAM, HERE, Row, Run, faster, run, side_by_side, warmed


def treebank(data: Path, repeats: int) -> Iterator[Row]:
    grammar, sentences = data / "wsj/wsj.pcfg", data / "wsj/sentences.txt"
    for semiring in ("best", "inside"):
        ours, theirs = side_by_side(
            warmed([*DECLGRAM, "prove", grammar, "-f", sentences, "-r", "cfg/cky", "-s", semiring, "--format", "json"]),
            warmed([sys.executable, HERE / "yardstick/run", semiring, grammar, sentences]),
            repeats,
        )
        pairs = zip(ours.output.splitlines(), theirs.output.split(), strict=True)
        agree = all(math.isclose(json.loads(line)["log_value"], float(value), abs_tol=1e-6) for line, value in pairs)
        ratio = ours.seconds / theirs.seconds
        yield Row(
            f"treebank, cfg/cky, {semiring}, against the yardstick",
            f"{ratio:.1f} times its time ({ours.seconds:.2f} s against {theirs.seconds:.2f} s), {ours.megabytes:.0f} MB"
            + ("" if agree else ", BUT OTHER ANSWERS"),
            "at most 6, under 500 MB",
            agree and ratio <= 6 and ours.megabytes < 500,
        )


def atis(data: Path, repeats: int) -> Iterator[Row]:
    files = data / "cfg/atis.cfg", data / "cfg/atis_sentences.txt"
    peer = [sys.executable, HERE / "peers/nltk_left_corner.py", *files]
    ours, theirs = side_by_side(warmed([*DECLGRAM, "test", *files]), lambda: run(peer), min(repeats, 3))
    yield faster("ATIS suite, against NLTK's LeftCornerChartParser", ours.seconds, theirs.seconds, 10)


def start_up(data: Path, repeats: int) -> Iterator[Row]:
    toy = [*DECLGRAM, "prove", "english", "she saw the astronomer with the telescope"]
    ours, theirs = side_by_side(warmed(toy), warmed([sys.executable, "-c", "import nltk"]), 3 * repeats)
    yield faster("one sentence of a toy grammar, against `import nltk`", ours.seconds, theirs.seconds, 1)

    suite = [*DECLGRAM, "test", data / "cfg/atis.cfg", data / "cfg/atis_sentences.txt"]

    def first_run() -> Run:
        with tempfile.TemporaryDirectory() as empty:
            return run(suite, XDG_CACHE_HOME=empty, HOME=empty)

    cold, warm = side_by_side(first_run, warmed(suite), repeats)
    more = cold.seconds - warm.seconds
    yield Row("ATIS suite with an empty cache, against a warm one", f"{more:.1f} s more", "at most 3 s", more <= 3)


BENCHMARKS = (treebank, atis, start_up)
