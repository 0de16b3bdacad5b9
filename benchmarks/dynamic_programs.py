"""Dynamic programs written the obvious way, against plain C, after start-up."""

from __future__ import annotations

import json
import math
import os
import random
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

from benchmarks.measure import DECLGRAM, EXAMPLES, HERE, Row, Run, at_most, checked, side_by_side, warmed
from benchmarks.yardstick import dense
from benchmarks.yardstick.dense import Workload, sentences

_SEPARATOR = 20  # the number of the word between an alignment's halves


def segments(rng: random.Random) -> Workload:
    states, words = range(48), range(50)
    facts = [f"initial(s{s})" for s in states] + [f"transition(s{r}, s{s})" for r in states for s in states]
    facts += [f"duration(s{s}, {length})" for length in range(1, 9) for s in states]
    facts += [f"emission(s{s}, w{w})" for w in words for s in states]
    return Workload(len(states), {f: rng.uniform(0.05, 0.5) for f in facts}, sentences(rng, 600, 200, len(words)))


def nussinov(rng: random.Random) -> Workload:
    bases = range(4)
    facts = [f"free(w{b})" for b in bases] + [f"bond(w{a}, w{b})" for a in bases for b in bases]
    return Workload(len(bases), {f: rng.uniform(0.2, 0.9) for f in facts}, sentences(rng, 300, 200, len(bases)))


def alignment(rng: random.Random) -> Workload:
    letters = range(_SEPARATOR)
    facts = [f"{name}(w{a})" for name in ("deletion", "insertion") for a in letters]
    facts += [f"change(w{a}, w{b})" for a in letters for b in letters]
    pairs = zip(sentences(rng, 300, 400, _SEPARATOR), sentences(rng, 300, 400, _SEPARATOR), strict=True)
    inputs = [[*first, _SEPARATOR, *second] for first, second in pairs]
    return Workload(_SEPARATOR, {f: rng.uniform(0.3, 0.7) for f in facts}, inputs)


def against_c(
    make: Callable[[random.Random], Workload], rules: Path, source: Path, factor: float, repeats: int
) -> Iterator[Row]:
    for semiring in ("best", "inside"):
        with tempfile.TemporaryDirectory() as name:
            yield _row(make, rules, source, semiring, Path(name), factor, repeats)


def _row(
    make: Callable[[random.Random], Workload],
    rules: Path,
    source: Path,
    semiring: str,
    folder: Path,
    factor: float,
    repeats: int,
) -> Row:
    def plain() -> Run:
        values, seconds = dense.run(make, source, semiring, folder)
        if make is alignment:
            inputs.write_text(inputs.read_text().replace(f"w{_SEPARATOR}", "to"))
        return Run(seconds, 0, " ".join(map(str, values)))

    inputs = folder / "sentences.txt"
    plain()
    command = [*DECLGRAM, "prove", folder / "facts.dg", "-r", rules, "-s", semiring, "--format", "json", "-f"]
    whole, start_up = warmed([*command, inputs]), warmed([*command, os.devnull])

    def compiled() -> Run:
        done = whole()
        return done._replace(seconds=done.seconds - start_up().seconds)

    ours, theirs = side_by_side(compiled, plain, repeats)
    pairs = zip(ours.output.splitlines(), theirs.output.split(), strict=True)
    agree = all(math.isclose(json.loads(line)["log_value"], float(value), abs_tol=1e-6) for line, value in pairs)
    row = at_most(f"`{rules.name}`, {semiring}, after start-up, against plain C", ours, theirs, factor)
    return checked(
        row._replace(
            speed_up=(f"plain C, {rules.stem}", theirs.seconds / ours.seconds) if semiring == "best" else None
        ),
        agree,
    )


def dense_programs(data: Path, repeats: int) -> Iterator[Row]:
    for make in (dense.eisner, dense.hmm):
        yield from against_c(make, EXAMPLES / f"{make.__name__}.dg", HERE / "yardstick/dense.c", 1.2, repeats)


def other_programs(data: Path, repeats: int) -> Iterator[Row]:
    for make in (segments, nussinov, alignment):
        yield from against_c(make, HERE / f"programs/{make.__name__}.dg", HERE / "programs/plain.c", 2, repeats)


BENCHMARKS = (dense_programs, other_programs)
