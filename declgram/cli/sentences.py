"""Where a command's sentences come from."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Sequence
from io import BufferedReader
from pathlib import Path
from typing import cast

import click

from declgram.text import decode_argument, read_source, stream_lines

STANDARD_INPUT = "standard input"


def read_sentences(arguments: Sequence[str], files: Sequence[str]) -> tuple[Iterable[str], int | None]:
    """The sentences, and their number if it is known. Standard input alone is read as it comes."""
    if not arguments and set(files) <= {"-"}:
        if sys.stdin and sys.stdin.isatty():
            click.echo("Type sentences, one a line. Ctrl-D ends.", err=True)
        return filter(str.strip, standard_input()), None
    sentences = [decode_argument(argument) for argument in arguments]
    for file in files:
        sentences += filter(str.strip, standard_input() if file == "-" else read_source(Path(file)).text.split("\n"))
    return sentences, len(sentences)


def standard_input() -> Iterable[str]:
    return stream_lines(cast(BufferedReader, sys.stdin.buffer), STANDARD_INPUT) if sys.stdin else ()
