"""Context-free parsing and start-up, against a hand-written C parser, NLTK and lark."""

from __future__ import annotations

import json
import math
import re
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

from benchmarks.measure import (
    DECLGRAM,
    EXAMPLES,
    HERE,
    Row,
    Run,
    at_most,
    checked,
    faster,
    run,
    side_by_side,
    warmed,
    yardstick,
)

_OWN_NAMES = r"\b(item|fits|scan|unary|binary|accept|Rhs|[A-Z])\b"


def _treebank(data: Path, *options: str | Path) -> Callable[[], Run]:
    return warmed([*DECLGRAM, "prove", data / "wsj/wsj.pcfg", "-f", data / "wsj/sentences.txt", *options])


def _as_json(data: Path, rules: str | Path, semiring: str, *options: str) -> Callable[[], Run]:
    return _treebank(data, *(("-r", rules) if rules else ()), "-s", semiring, "--format", "json", *options)


def _agrees(ours: Run, theirs: Run) -> bool:
    pairs = zip(ours.output.splitlines(), theirs.output.split(), strict=True)
    return all(math.isclose(json.loads(line)["log_value"], float(value), abs_tol=1e-6) for line, value in pairs)


def _name(rules: str | Path) -> str:
    return f"the example `{rules.name}`" if isinstance(rules, Path) else rules or "default rules"


def treebank(data: Path, repeats: int) -> Iterator[Row]:
    ours, theirs = side_by_side(_treebank(data), yardstick(data, "best"), repeats)
    row = at_most(
        "treebank, no options: count, probability and drawn tree, against the yardstick", ours, theirs, 2.5, 150
    )
    yield checked(row, ours.output.count("best derivation") == len(theirs.output.split()))
    for rules in ("", EXAMPLES / "cky.dg"):
        ours, theirs = side_by_side(_as_json(data, rules, "best", "-k", "1"), yardstick(data, "best"), repeats)
        row = at_most(f"treebank, {_name(rules)}, best with its tree, against the yardstick", ours, theirs, 1.2, 150)
        speed_up = None if rules else ("plain C, treebank", theirs.seconds / ours.seconds)
        yield checked(row._replace(speed_up=speed_up), _agrees(ours, theirs))
    for semiring in ("best", "inside"):
        ours, theirs = side_by_side(_as_json(data, "cfg/cky", semiring), yardstick(data, semiring), repeats)
        row = at_most(f"treebank, cfg/cky, {semiring} alone, against the yardstick", ours, theirs, 1, 150)
        yield checked(row, _agrees(ours, theirs))


def other_strategies(data: Path, repeats: int) -> Iterator[Row]:
    for rules in ("cfg/earley", "cfg/left-corner", EXAMPLES / "earley.dg"):
        ours, theirs = side_by_side(_as_json(data, rules, "best"), yardstick(data, "best"), repeats)
        yield checked(
            at_most(f"treebank, {_name(rules)}, best, against the yardstick", ours, theirs, 5), _agrees(ours, theirs)
        )


def long_inputs(data: Path, repeats: int) -> Iterator[Row]:
    """Unambiguous input of 10,000 tokens, and of 30,000 to see it grow."""
    for name, first, more in (("expr.cfg", "n * n", " + n * ( n + n )"), ("left.cfg", "a", " a")):
        with tempfile.TemporaryDirectory() as folder:
            commands = []
            for tokens in (10_000, 30_000):
                (file := Path(folder, f"{tokens}.txt")).write_text(first + more * (tokens // len(more.split())))
                commands.append(warmed([*DECLGRAM, "prove", HERE / "programs" / name, "-f", file]))
            ours, theirs = side_by_side(commands[0], yardstick(data, "best"), repeats)
            longer, shorter = side_by_side(commands[1], commands[0], min(repeats, 3))
        row = at_most(f"`{name}`, 10,000 tokens, no options, against the yardstick", ours, theirs, 3)
        yield checked(row, "derivations: 1\n" in ours.output)
        yield at_most(f"`{name}`, three times the tokens", longer, shorter, 3.6)


def own_rules(data: Path, repeats: int) -> Iterator[Row]:
    """A user's own file gets the speed of a shipped one."""
    example = (EXAMPLES / "cky.dg").read_text(encoding="utf-8")
    with tempfile.TemporaryDirectory() as folder:
        renamed = Path(folder, "mine.dg")
        renamed.write_text(re.sub(_OWN_NAMES, r"\g<0>x", example), encoding="utf-8")
        ours, shipped = side_by_side(_as_json(data, renamed, "inside"), _as_json(data, "cfg/cky", "inside"), repeats)
    row = at_most("the example CKY with every name changed, against cfg/cky", ours, shipped, 1.3)
    yield checked(row, ours.output == shipped.output)


def lark_earley(data: Path, repeats: int) -> Iterator[Row]:
    grammar = HERE.parent / "grammars/english.pcfg"
    sentences = ["she saw stars" + " on a hill" * phrases for phrases in range(4, 44, 4)]
    ours, theirs = side_by_side(
        warmed([*DECLGRAM, "prove", grammar, *sentences, "-r", "cfg/earley", "-s", "count", "--format", "json"]),
        warmed([sys.executable, HERE / "peers/lark_earley.py", grammar, *sentences]),
        repeats,
    )
    agree = [json.loads(line)["value"] for line in ours.output.splitlines()] == list(map(int, theirs.output.split()))
    work = "english, sentences of 15 to 123 words, cfg/earley against lark's Earley parser"
    yield checked(faster(work, ours.seconds, theirs.seconds, 1, "lark, Earley"), agree)


def atis(data: Path, repeats: int) -> Iterator[Row]:
    files = data / "cfg/atis.cfg", data / "cfg/atis_sentences.txt"
    peer = [sys.executable, HERE / "peers/nltk_left_corner.py", *files]
    ours, theirs = side_by_side(warmed([*DECLGRAM, "test", *files]), lambda: run(peer), min(repeats, 3))
    work = "ATIS suite, against NLTK's LeftCornerChartParser"
    yield faster(work, ours.seconds, theirs.seconds, 30, "NLTK, ATIS grammar")


def start_up(data: Path, repeats: int) -> Iterator[Row]:
    toy = [*DECLGRAM, "prove", "english", "she saw the astronomer with the telescope"]
    ours, theirs = side_by_side(warmed(toy), warmed([sys.executable, "-c", "import nltk"]), 3 * repeats)
    yield faster("one sentence of a toy grammar, against `import nltk`", ours.seconds, theirs.seconds, 1)

    suite = [*DECLGRAM, "test", data / "cfg/atis.cfg", data / "cfg/atis_sentences.txt"]

    def first_run() -> Run:
        with tempfile.TemporaryDirectory() as empty:
            return run(suite, XDG_CACHE_HOME=empty, HOME=empty)

    cold, warm = side_by_side(first_run, warmed(suite), repeats)
    more = cold.seconds - warm.seconds
    yield Row("ATIS suite with an empty cache, against a warm one", f"{more:.1f} s more", "at most 3 s", more <= 3)


BENCHMARKS = (treebank, other_strategies, own_rules, long_inputs, atis, lark_earley, start_up)
