"""Results on standard output, and a progress bar on standard error when that is a terminal."""

from __future__ import annotations

import sys
import time
from collections.abc import Iterable, Iterator
from functools import cache
from typing import TYPE_CHECKING, TypeVar

import click

from declgram.errors import printable
from declgram.render.report import Report

if TYPE_CHECKING:
    from rich.console import Console
    from rich.progress import Progress

_SECONDS_BEFORE_PROGRESS = 0.5
_WIDTH_IN_A_FILE = 200

Result = TypeVar("Result")


@cache
def console() -> Console:
    from rich.console import Console

    class QuietConsole(Console):
        def on_broken_pipe(self) -> None:
            raise BrokenPipeError

    return QuietConsole(
        highlight=False, markup=False, emoji=False, width=None if sys.stdout.isatty() else _WIDTH_IN_A_FILE
    )


def write_line(line: str) -> None:
    print(line, flush=True)


def write_error(report: Report) -> None:
    if report.error:
        click.echo(f"error in {printable(report.sentence[:60])!r}: {report.error}", err=True)


def with_progress(results: Iterable[Result], total: int | None) -> Iterator[Result]:
    """The bar appears once the run has taken a while, and steps aside while the caller prints."""
    if not sys.stderr.isatty() or (total is None and sys.stdin.isatty()):
        yield from results
        return
    started, bar = time.monotonic(), None
    try:
        for done, result in enumerate(results, 1):
            if bar:
                bar.stop()
            yield result
            if time.monotonic() - started > _SECONDS_BEFORE_PROGRESS:
                bar = bar or _progress_bar(total)
                bar.update(bar.task_ids[0], completed=done)
                bar.start()
    finally:
        if bar:
            bar.stop()


def _progress_bar(total: int | None) -> Progress:
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

    columns = (BarColumn(), MofNCompleteColumn(), "sentences", TimeRemainingColumn())
    bar = Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False, redirect_stderr=False)
    bar.add_task("", total=total)
    return bar
