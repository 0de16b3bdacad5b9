"""`declgram compare`"""

from __future__ import annotations

import re
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import click

from declgram import RefusalError
from declgram.cli.batch import reports
from declgram.cli.options import Options, engine_options, sentence_files
from declgram.cli.output import console, with_progress, write_error, write_line
from declgram.cli.sentences import read_sentences
from declgram.cli.status import SUCCESS, status_of
from declgram.errors import DeclgramError, WrongKindError
from declgram.formats.kinds import KIND_OF_ENDING
from declgram.render.comparison import Entry, as_csv, as_json, as_table, disagreements
from declgram.render.report import Report, Task


@click.command()
@click.argument("grammar")
@click.argument("sentences", nargs=-1, metavar="[GRAMMAR FILE]... [SENTENCE]...")
@click.option("-g", "--grammar", "others", multiple=True, metavar="GRAMMAR", help="Another grammar to compare.")
@click.option(
    "-r", "--rules", multiple=True, metavar="RULES", help="A rule set to compare. Unite files with + or a comma."
)
@sentence_files
@click.option("--format", type=click.Choice(["text", "json", "csv"]), default="text")
@engine_options
def compare(
    grammar: str,
    sentences: tuple[str, ...],
    others: tuple[str, ...],
    rules: tuple[str, ...],
    files: tuple[str, ...],
    format: str,
    **given: Any,
) -> int:
    """Prove the same sentences under several rule sets, several grammars, or both.

    Each grammar runs under each of the rule sets for its kind, or under its default if there is none. The exit
    status is 0 if all agree, 1 if some do not, and 2 after an error.
    """
    grammars = [grammar, *filter(_is_grammar_file, sentences), *others]
    lines = list(read_sentences([each for each in sentences if not _is_grammar_file(each)], files)[0])
    columns = list(_columns(grammars, rules, lines, given))
    rows = list(zip(*columns, strict=True))
    if format == "text":
        console().print(as_table(rows))
    elif format == "csv":
        sys.stdout.write(as_csv(rows))
    else:
        for row in rows:
            write_line(as_json(row))
    failed = {entry.report.error: entry.report for row in rows for entry in row if entry.report.error}
    for report in failed.values():
        write_error(report)
    return max((status_of(None if failed else not disagreements(row)) for row in rows), default=SUCCESS)


def _is_grammar_file(argument: str) -> bool:
    try:
        return Path(argument).suffix.lower() in (*KIND_OF_ENDING, ".dg") and Path(argument).is_file()
    except (OSError, ValueError):
        return False


def _columns(
    grammars: Sequence[str], rule_sets: Sequence[str], lines: list[str], given: dict[str, Any]
) -> Iterator[list[Entry]]:
    misfits: dict[str, list[DeclgramError]] = {rules: [] for rules in rule_sets}
    if len(grammars) < 2 and len(rule_sets) < 2:
        raise DeclgramError("there is nothing to compare", None, "Give -r twice, or another grammar with -g.")
    for grammar in grammars:
        fitted = False
        for rules in rule_sets:
            try:
                yield _column(Options(grammar, tuple(re.split("[+,]", rules)), **given), rules, lines)
                fitted = True
            except WrongKindError as error:
                misfits[rules].append(error)
        if not fitted:
            yield _column(Options(grammar, (), **given), "default", lines)
    for errors in misfits.values():
        if len(errors) >= len(grammars):
            raise errors[0]


def _column(options: Options, rules: str, lines: list[str]) -> list[Entry]:
    try:
        prover = options.load()
    except RefusalError as error:
        return [Entry(options.grammar, rules, Report(" ".join(line.split()), error=str(error))) for line in lines]
    tasks = (Task(line, ("count", "inside") if prover.weighted else ("count",), with_size=True) for line in lines)
    return [Entry(options.grammar, rules, each) for each in with_progress(reports(options, prover, tasks), len(lines))]
