"""Works through sentences, in this process or elsewhere, and hands back their reports in input order."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import click

from declgram import Prover
from declgram.cli.options import Options
from declgram.render.report import Report, Task, make_report
from declgram.workers import Pool, Workplace


def reports(options: Options, prover: Prover, tasks: Iterable[Task]) -> Iterator[Report]:
    """Each warning goes to standard error once, however many sentences or workers give it."""
    said: set[str] = set()
    with Pool(prover, options.jobs, options.cluster) as pool:
        for report in pool.map(_report, None, tasks):
            for warning in report.warnings:
                if warning not in said:
                    said.add(warning)
                    click.echo(warning, err=True)
            yield report


def _report(workplace: Workplace, _: None, task: Task) -> Report:
    return make_report(workplace.prover, task)
