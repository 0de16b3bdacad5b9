"""`declgram prove`"""

from __future__ import annotations

import sys
from collections.abc import Iterable, Sequence
from io import BufferedReader
from pathlib import Path
from typing import Any, cast

import click

from declgram.cli.batch import Task, reports
from declgram.cli.options import Options, shared_options
from declgram.cli.output import console, with_progress, write_error, write_line
from declgram.cli.status import ERROR, FAILURE, SUCCESS
from declgram.render.json_lines import json_line
from declgram.render.prose import print_report
from declgram.text import decode_argument, read_source, stream_lines


@click.command()
@click.argument("grammar")
@click.argument("sentences", nargs=-1, metavar="[SENTENCE]...")
@click.option(
    "-f", "--file", "files", multiple=True, metavar="FILE", help="Sentences, one a line; - is standard input."
)
@shared_options
def prove(sentences: tuple[str, ...], files: tuple[str, ...], **given: Any) -> int:
    """Prove sentences with GRAMMAR, a path or a shipped name.

    Sentences come from the arguments, from files, or else from standard input. The exit status is 0 if all are
    proved, 1 if some are not, and 2 after an error.
    """
    options = Options(**given)
    prover = options.load()
    semirings, k = _what_to_show(options, prover.weighted)
    lines, total = _read_sentences(sentences, files)
    status = SUCCESS
    for report in with_progress(reports(options, prover, (Task(line, semirings, k) for line in lines)), total):
        if options.format == "json":
            write_line(json_line(report, semirings[0], with_derivations=bool(k)))
        else:
            print_report(console(), report, prover.weighted)
        write_error(report)
        status = max(status, {True: SUCCESS, False: FAILURE, None: ERROR}[report.proved])
    return status


def _what_to_show(options: Options, weighted: bool) -> tuple[tuple[str, ...], int]:
    """The semirings, and the number of derivations."""
    if options.semiring or options.format == "json":
        return (options.semiring or ("inside" if weighted else "count"),), options.k or 0
    return ("count", "inside") if weighted else ("count",), 1 if options.k is None else options.k


def _read_sentences(arguments: Sequence[str], files: Sequence[str]) -> tuple[Iterable[str], int | None]:
    """The sentences, and their number if it is known. Standard input alone is read as it comes."""
    if not arguments and set(files) <= {"-"}:
        if sys.stdin and sys.stdin.isatty():
            click.echo("Type sentences, one a line. Ctrl-D ends.", err=True)
        return filter(str.strip, _standard_input()), None
    sentences = [decode_argument(argument) for argument in arguments]
    for file in files:
        sentences += filter(str.strip, _standard_input() if file == "-" else read_source(Path(file)).text.split("\n"))
    return sentences, len(sentences)


def _standard_input() -> Iterable[str]:
    return stream_lines(cast(BufferedReader, sys.stdin.buffer), "standard input") if sys.stdin else ()
