"""`explain` on single ATIS sentences."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks.measure import DECLGRAM, Row, Run, at_most, run, side_by_side, yardstick

GRAMMAR, SUITE = "cfg/atis.cfg", "cfg/atis_sentences.txt"


def explain_atis(data: Path, repeats: int) -> Iterator[Row]:
    """The worst ratio among the longest and the shortest sentence that fail, and the most ambiguous one."""
    lines = [line.split(":", 1) for line in (data / SUITE).read_text("latin-1").splitlines() if line[:1].isdigit()]
    failing = sorted((sentence.strip() for count, sentence in lines if not int(count)), key=len)
    ambiguous = max(lines, key=lambda line: int(line[0]))[1].strip()
    pairs = [_compared(data, sentence, repeats) for sentence in (failing[0], failing[-1], ambiguous)]
    worst = max(pairs, key=lambda pair: pair[0].seconds / pair[1].seconds)
    yield at_most("ATIS, `explain` on one sentence, the worst of three, against the yardstick", *worst, 3)


def _compared(data: Path, sentence: str, repeats: int) -> tuple[Run, Run]:
    explain = partial(_run, "explain", data / GRAMMAR, sentence)
    explain()
    return side_by_side(explain, yardstick(data), repeats)


def _run(command: str, grammar: Path, sentence: str) -> Run:
    """A sentence that fails gives the exit status 1, which here is no failure."""
    return run(["sh", "-c", '"$@"; [ $? -le 1 ]', "sh", *DECLGRAM, command, grammar, sentence])


BENCHMARKS = (explain_atis,)
