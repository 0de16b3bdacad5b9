"""Times whole processes on one core."""

from __future__ import annotations

import os
import shlex
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from subprocess import DEVNULL, PIPE
from typing import NamedTuple

Command = Sequence[str | Path]

HERE = Path(__file__).parent
DECLGRAM = (sys.executable, "-m", "declgram")


class Run(NamedTuple):
    seconds: float
    megabytes: float
    output: str


class Row(NamedTuple):
    work: str
    measured: str
    target: str
    met: bool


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
    run(command)
    return lambda: run(command)


def faster(work: str, ours: float, theirs: float, factor: float) -> Row:
    measured = f"{theirs / ours:.1f} times faster ({_duration(ours)} against {_duration(theirs)})"
    return Row(work, measured, f"at least {factor:g}", theirs >= factor * ours)


def _duration(seconds: float) -> str:
    return f"{seconds:.2f} s" if seconds >= 0.1 else f"{1000 * seconds:.2f} ms"
