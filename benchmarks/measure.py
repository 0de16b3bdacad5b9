"""Times whole processes and states ratios as rows of a table."""

from __future__ import annotations

import os
import shlex
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from subprocess import DEVNULL, PIPE
from typing import NamedTuple

Command = Sequence[str | Path]

HERE = Path(__file__).parent
EXAMPLES = HERE.parent / "tests/fixtures/examples"
DECLGRAM = (sys.executable, "-m", "declgram")
_CORES = sorted(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else []


class Run(NamedTuple):
    seconds: float
    megabytes: float
    output: str


class Row(NamedTuple):
    work: str
    measured: str
    target: str
    met: bool
    speed_up: tuple[str, float] | None = None  # for the plot: a peer, and its time over ours
    growth: Sequence[tuple[int, float]] = ()  # for the plot: seconds by the number of words


def rows_of(benchmark: Callable[[Path, int], Iterator[Row]], data: Path, repeats: int) -> list[Row]:
    return list(benchmark(data, repeats))


def run(command: Command, **environment: str) -> Run:
    # An installed package has its bytecode compiled, as the peers do, so a checkout is allowed the same.
    inherited = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    started = time.perf_counter()
    with subprocess.Popen(command, stdout=PIPE, stderr=DEVNULL, text=True, env=inherited | environment) as process:
        output = process.stdout.read() if process.stdout else ""
        _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - started
    if status:
        sys.exit(f"this failed, so it cannot be timed: {shlex.join(map(str, command))}")
    return Run(seconds, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3), output)


def side_by_side(ours: Callable[[], Run], theirs: Callable[[], Run], repeats: int) -> tuple[Run, Run]:
    """Each side's median. They take turns, so that a busy spell slows both."""
    pairs = [(ours(), theirs()) for _ in range(repeats)]
    return statistics.median_low(first for first, _ in pairs), statistics.median_low(second for _, second in pairs)


def warmed(command: Command) -> Callable[[], Run]:
    """Twice, since a first run may start on the general path, and so leave some of the tables uncompiled."""
    run(command), run(command)
    return lambda: run(command)


def faster(work: str, ours: float, theirs: float, factor: float, peer: str | None = None) -> Row:
    measured = f"{theirs / ours:.1f} times faster ({_duration(ours)} against {_duration(theirs)})"
    return Row(work, measured, f"at least {factor:g}", theirs >= factor * ours, (peer, theirs / ours) if peer else None)


def at_most(work: str, ours: Run, theirs: Run, factor: float, megabytes: float | None = None) -> Row:
    """Our time as a multiple of another's; and our memory, if there is a bound on it."""
    ratio, target = ours.seconds / theirs.seconds, f"at most {factor:g}"
    measured = f"{ratio:.2f} times ({_duration(ours.seconds)} against {_duration(theirs.seconds)})"
    if megabytes is None:
        return Row(work, measured, target, ratio <= factor)
    is_met = ratio <= factor and ours.megabytes < megabytes
    return Row(work, f"{measured}, {ours.megabytes:.0f} MB", f"{target}, under {megabytes:,.0f} MB", is_met)


def checked(row: Row, answers_agree: bool) -> Row:
    return row if answers_agree else row._replace(measured="OTHER ANSWERS", met=False)


def yardstick(data: Path, semiring: str = "inside") -> Callable[[], Run]:
    return warmed([sys.executable, HERE / "yardstick/run", semiring, data / "wsj/wsj.pcfg", data / "wsj/sentences.txt"])


@contextmanager
def on_cores(count: int) -> Iterator[None]:
    """Holds this process and those that it starts to so many cores, where the system allows that."""
    if not _CORES:
        yield
        return
    before = os.sched_getaffinity(0)
    os.sched_setaffinity(0, _CORES[-count:])
    try:
        yield
    finally:
        os.sched_setaffinity(0, before)


def _duration(seconds: float) -> str:
    return f"{seconds:.2f} s" if seconds >= 0.1 else f"{1000 * seconds:.2f} ms"
