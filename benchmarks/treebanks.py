"""The treebank models' accuracy on the Penn Treebank sample."""

from __future__ import annotations

import json
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.measure import DECLGRAM, Row, run


@cache
def _scored(data: Path, options: str) -> tuple[float, str]:
    with TemporaryDirectory() as folder:
        model = Path(folder, "model")
        run([*DECLGRAM, "estimate", data / "wsj/train.mrg", "-o", model, *options.split()])
        done = run(
            [*DECLGRAM, "evaluate", "brackets", model, data / "wsj/test.mrg", "--max-length", "40", "--format", "json"]
        )
    f1 = json.loads(done.output)["f1"]
    return f1, f"F1 {f1:.1f} in {done.seconds:.0f} s, {done.megabytes:.0f} MB"


def _row(data: Path, options: str, least: float | None = None) -> Row:
    f1, measured = _scored(data, options)
    if least is None:
        return Row(f"Treebank, {options}", measured, "above the plain PCFG", f1 > _scored(data, "--model pcfg")[0])
    return Row(f"Treebank, {options}", measured, f"at least {least}", f1 >= least)


def treebank_models(data: Path, repeats: int) -> Iterator[Row]:
    yield _row(data, "--model pcfg", 68)
    yield _row(data, "--vertical 2 --horizontal 2", 73)
    yield _row(data, "--model left-corner")


def treebank_dop(data: Path, repeats: int) -> Iterator[Row]:
    yield _row(data, "--model dop")


BENCHMARKS = (treebank_models, treebank_dop)
