"""Surprisal for every word, against the probability of the whole sentence alone."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import DECLGRAM, Row, at_most, checked, side_by_side, warmed


def surprisal_treebank(data: Path, repeats: int) -> Iterator[Row]:
    work = data / "wsj/wsj.pcfg", "-f", data / "wsj/sentences.txt", "--format", "json"
    ours, inside = side_by_side(
        warmed([*DECLGRAM, "surprisal", *work]), warmed([*DECLGRAM, "prove", *work, "-s", "inside"]), min(repeats, 3)
    )
    pairs = zip(ours.output.splitlines(), inside.output.splitlines(), strict=True)
    agree = all(_adds_up(json.loads(reading), json.loads(proof)["log_value"]) for reading, proof in pairs)
    yield checked(at_most("Surprisal of 100 treebank sentences, against `prove -s inside`", ours, inside, 5), agree)


def _adds_up(reading: dict, log_inside: float) -> bool:
    bits = math.fsum(word["surprisal"] for word in reading["words"]) + reading["end_surprisal"]
    return math.isclose(-bits * math.log(2), log_inside, abs_tol=1e-6)


BENCHMARKS = (surprisal_treebank,)
