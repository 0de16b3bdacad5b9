"""Surprisal for every word, against the yardstick's probability of the whole sentence."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import DECLGRAM, Row, at_most, checked, side_by_side, warmed, yardstick


def surprisal_treebank(data: Path, repeats: int) -> Iterator[Row]:
    work = data / "wsj/wsj.pcfg", "-f", data / "wsj/sentences.txt", "--format", "json"
    ours, theirs = side_by_side(warmed([*DECLGRAM, "surprisal", *work]), yardstick(data), repeats)
    pairs = zip(ours.output.splitlines(), theirs.output.split(), strict=True)
    agree = all(_adds_up(json.loads(reading), float(log_inside)) for reading, log_inside in pairs)
    yield checked(at_most("Surprisal of the treebank's sentences, against the yardstick", ours, theirs, 4, 300), agree)


def _adds_up(reading: dict, log_inside: float) -> bool:
    bits = math.fsum(word["surprisal"] for word in reading["words"]) + reading["end_surprisal"]
    return math.isclose(-bits * math.log(2), log_inside, abs_tol=1e-6)


BENCHMARKS = (surprisal_treebank,)
