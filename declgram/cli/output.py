"""Results on standard output, and a progress bar on standard error when that is a terminal."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Iterator
from functools import cache
from typing import TYPE_CHECKING, TypeVar

import click

from declgram.cli.progress import LiveProgress
from declgram.errors import printable
from declgram.render.report import Report

if TYPE_CHECKING:
    from rich.console import Console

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
    with LiveProgress() as progress:
        for done, result in enumerate(results, 1):
            with progress.aside():
                yield result
            progress("", done, total)
