"""Runs the benchmarks and prints a table. The exit status is 1 if a target is missed."""

from __future__ import annotations

import os
import sys
from pathlib import Path

import click

from benchmarks import ccg, context_free, features, mg

BENCHMARKS = {each.__name__: each for module in (context_free, features, ccg, mg) for each in module.BENCHMARKS}


@click.command(help=__doc__)
@click.argument("names", nargs=-1, type=click.Choice(list(BENCHMARKS)))
@click.option("--data", envvar="DECLGRAM_DATA", show_envvar=True, required=True, type=click.Path(True, path_type=Path))
@click.option("--repeats", default=5, type=click.IntRange(min=1), help="Runs of each side; the median counts.")
def main(names: tuple[str, ...], data: Path, repeats: int) -> None:
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    print("| Work | Measured | Target | Met |\n|---|---|---|---|")
    all_met = True
    for name in names or BENCHMARKS:
        for work, measured, target, met in BENCHMARKS[name](data, repeats):
            print(f"| {work} | {measured} | {target} | {'yes' if met else 'NO'} |", flush=True)
            all_met &= met
    sys.exit(0 if all_met else 1)


main()
