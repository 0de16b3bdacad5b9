"""Runs the benchmarks and prints a table. The exit status is 1 if a target is missed."""

from __future__ import annotations

import sys
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module
from pathlib import Path

import click

from benchmarks.measure import HERE, Row, on_cores, rows_of

_MODULES = (import_module(f"benchmarks.{path.stem}") for path in sorted(HERE.glob("[a-z]*.py")) if path.stem != "plot")
BENCHMARKS = {each.__name__: each for module in _MODULES for each in getattr(module, "BENCHMARKS", ())}


@click.command(help=__doc__)
@click.argument("names", nargs=-1, type=click.Choice(list(BENCHMARKS)))
@click.option("--data", envvar="DECLGRAM_DATA", show_envvar=True, required=True, type=click.Path(True, path_type=Path))
@click.option("--repeats", default=5, type=click.IntRange(min=1), help="Runs of each side; the median counts.")
@click.option("--plot", "picture", type=click.Path(dir_okay=False, path_type=Path), help="Draw the parsers' rows here.")
def main(names: tuple[str, ...], data: Path, repeats: int, picture: Path | None) -> None:
    print("| Work | Measured | Target | Met |\n|---|---|---|---|")
    rows: list[Row] = []
    with on_cores(1):
        for name in names or BENCHMARKS:
            # A process starts with its parent's peak memory, so what a benchmark holds must not stay in this one.
            with ProcessPoolExecutor(1) as apart:
                own = apart.submit(rows_of, BENCHMARKS[name], data, repeats).result()
            for row in own:
                print(f"| {row.work} | {row.measured} | {row.target} | {'yes' if row.met else 'NO'} |", flush=True)
                rows.append(row)
    if picture:
        from benchmarks.plot import plot  # a child's peak memory starts from ours, so matplotlib comes last

        plot(rows, picture)
    sys.exit(0 if all(row.met for row in rows) else 1)


if __name__ == "__main__":
    main()
