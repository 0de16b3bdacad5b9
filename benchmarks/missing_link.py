"""Missing Link on real text. `python -m benchmarks.missing_link FORMALISM SENTENCES` prints the manual's figures."""

from __future__ import annotations

import json
import random
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

import click

from benchmarks.measure import DECLGRAM, Row, Run, run, yardstick

_SMALL, _LARGE = 1_000, 10_000
_HELD_OUT = 1_000
_TIMES_THE_YARDSTICK = 1_500
_MEGABYTES = 2_000
_MOST_GROWTH = 12  # for ten times the sentences


def missing_link(data: Path, repeats: int) -> Iterator[Row]:
    """The whole corpus takes too long to time, so its row is scaled up from the larger sample."""
    lines, unit = _shuffled_corpus(data), yardstick(data)().seconds
    with TemporaryDirectory() as folder:
        _induce(lines[:50], "ccg", Path(folder))  # compiles the rules
        small, large = (_induce(lines[:size], "ccg", Path(folder)) for size in (_SMALL, _LARGE))
    growth, whole = large.seconds / small.seconds, large.seconds / unit * len(lines) / _LARGE
    yield Row(
        f"Missing Link, {_LARGE:,} sentences against {_SMALL:,}",
        f"{growth:.1f} times ({large.seconds:.0f} s against {small.seconds:.0f} s), {large.megabytes:.0f} MB",
        f"at most {_MOST_GROWTH}, under {_MEGABYTES:,} MB",
        growth <= _MOST_GROWTH and large.megabytes < _MEGABYTES,
    )
    yield Row(
        f"Missing Link, {len(lines):,} sentences against the yardstick",
        f"about {whole:,.0f} times, scaled up from {_LARGE:,}",
        f"at most {_TIMES_THE_YARDSTICK:,}",
        whole <= _TIMES_THE_YARDSTICK,
    )


def _shuffled_corpus(data: Path) -> list[str]:
    lines = (data / "text" / "english-short.txt").read_text(encoding="utf-8").splitlines()
    return random.Random(0).sample(lines, len(lines))


def _induce(lines: Sequence[str], formalism: str, folder: Path) -> Run:
    (corpus := folder / "corpus.txt").write_text("\n".join(lines), encoding="utf-8")
    options = ["-r", f"missing-link/{formalism}", "-o", folder / "model.dg"]
    return run([*DECLGRAM, "induce", "missing-link", corpus, *options])


def _write_pairs(lines: Sequence[str], path: Path) -> None:
    """As judgments: each sentence, and then its words in another order."""
    rng, rows = random.Random(0), []
    for words in map(str.split, lines):
        while (shuffled := rng.sample(words, len(words))) == words:
            pass
        rows += [f"text\t1\t\t{' '.join(words)}\n", f"text\t0\t*\t{' '.join(shuffled)}\n"]
    path.write_text("".join(rows), encoding="utf-8")


def _preferences(rows: Sequence[str]) -> Counter[str]:
    """The better sentence is one that has an S, then one that needed no learning, then the more confident."""
    ranks = [(row["found"], not row["relearned"], row["log_confidence"]) for row in map(json.loads, rows)]
    pairs = zip(ranks[::2], ranks[1::2], strict=True)
    return Counter("tie" if true == false else "sentence" if true > false else "shuffled" for true, false in pairs)


@click.command(help=__doc__)
@click.argument("formalism", type=click.Choice(["ccg", "mg"]))
@click.argument("sentences", type=click.IntRange(min=1))
@click.option("--data", envvar="DECLGRAM_DATA", show_envvar=True, required=True, type=click.Path(True, path_type=Path))
@click.option("--keep", type=click.Path(True, file_okay=False, path_type=Path), help="Leave the files in this folder.")
def print_figures(formalism: str, sentences: int, data: Path, keep: Path | None) -> None:
    lines, cola = _shuffled_corpus(data), data / "cola"
    held_out = [line for line in dict.fromkeys(reversed(lines)) if len(set(line.split())) > 1][:_HELD_OUT]
    unseen = set(held_out)
    with TemporaryDirectory() as temporary:
        folder = keep or Path(temporary)
        print(_induce([line for line in lines if line not in unseen][:sentences], formalism, folder).output, flush=True)
        _write_pairs(held_out, folder / "pairs.tsv")
        gold = [cola / "in_domain_dev.tsv", cola / "out_of_domain_dev.tsv", folder / "pairs.tsv"]
        options = ["--train", cola / "in_domain_train.tsv", "-o", folder / "rows.jsonl"]
        print(run([*DECLGRAM, "evaluate", "acceptability", folder / "model.dg", *gold, *options]).output)
        rows = (folder / "rows.jsonl").read_text(encoding="utf-8").splitlines()
    print(f"preferred, of {_HELD_OUT:,} pairs:", dict(_preferences(rows[-2 * _HELD_OUT :])))


BENCHMARKS = (missing_link,)

if __name__ == "__main__":
    print_figures()
