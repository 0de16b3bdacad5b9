"""Minimalist Grammars: the native backend against the python one, and growth with the length of the sentence."""

from __future__ import annotations

import math
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import DECLGRAM, Command, Row, at_most, checked, faster, run, side_by_side, warmed, yardstick

_DEGREE_BOUND = 6  # a phrase and two movers have six ends


def _copies(backend: str, *lengths: int) -> Command:
    """Sentences of one letter are the hardest: every stretch of them is a copy of every other."""
    sentences = ["a " * length for length in lengths]
    return [*DECLGRAM, "prove", "copy-mg", *sentences, "-s", "count", "--format", "json", "--backend", backend]


def mg_backends(data: Path, repeats: int) -> Iterator[Row]:
    lengths = (12, 16)
    native, python = side_by_side(
        warmed(_copies("native", *lengths)), lambda: run(_copies("python", *lengths)), min(repeats, 3)
    )
    row = faster("MG, the copy language, native against python", native.seconds, python.seconds, 20)
    yield checked(row, native.output == python.output)


def mg_growth(data: Path, repeats: int) -> Iterator[Row]:
    """The last ten words show the steepest growth, for there start-up hides the least of it."""
    shorter, longer = side_by_side(warmed(_copies("native", 30)), lambda: run(_copies("native", 40)), repeats)
    degree = math.log(longer.seconds / shorter.seconds, 40 / 30)
    yield Row(
        "MG, the copy language, from 30 words to 40",
        f"degree {degree:.1f} ({shorter.seconds:.2f} s, then {longer.seconds:.2f} s), {longer.megabytes:.0f} MB",
        f"at most {_DEGREE_BOUND}",
        degree <= _DEGREE_BOUND,
    )


def mg_copies(data: Path, repeats: int) -> Iterator[Row]:
    command = [*DECLGRAM, "prove", "copy-mg", "a " * 32, "-s", "count", "--format", "json"]
    ours, theirs = side_by_side(warmed(command), yardstick(data, "best"), repeats)
    yield at_most("MG, the copy language, 32 words, against the yardstick", ours, theirs, 1)


BENCHMARKS = (mg_backends, mg_copies, mg_growth)
