"""How time and memory grow with the corpus, the lexicon and the sentence. Run as a module, this times parsing alone."""

from __future__ import annotations

import math
import re
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import declgram
from benchmarks.measure import DECLGRAM, Command, Row, Run, at_most, checked, run, side_by_side, warmed, yardstick

_LENGTHS = (20, 35, 50, 70, 100, 140, 200)


def more_sentences(data: Path, repeats: int) -> Iterator[Row]:
    def prove(times: int) -> Command:
        files = ("-f", data / "wsj/sentences.txt") * times
        return [*DECLGRAM, "prove", data / "wsj/wsj.pcfg", *files, "-r", "cfg/cky", "-s", "inside", "--format", "json"]

    more, usual = side_by_side(lambda: run(prove(10)), warmed(prove(1)), min(repeats, 3))
    row = at_most("treebank, ten times the sentences", more, usual, 11, 1.1 * usual.megabytes)
    yield checked(
        row._replace(target=f"at most 11, and the same {usual.megabytes:.0f} MB"), more.output == usual.output * 10
    )


def more_words(data: Path, repeats: int) -> Iterator[Row]:
    grammar, sentences = data / "wsj/wsj.pcfg", data / "wsj/sentences.txt"
    text = grammar.read_text(encoding="utf-8")
    entries = re.findall(r"^(\S+ -> ['\"])(.*)$", text, re.MULTILINE)
    with tempfile.TemporaryDirectory() as folder:
        larger = Path(folder, "larger.cfg")
        larger.write_text(text + "".join(f"\n{a}{n}_{b}" for n in range(9) for a, b in entries), encoding="utf-8")
        usual = _parsing(grammar, sentences)
        _parsing(larger, sentences)  # to warm the cache
        more, theirs = side_by_side(lambda: _parsing(larger, sentences), yardstick(data), repeats)
    row = at_most("treebank, ten times the lexicon, parsing time, against the yardstick", more, theirs, 0.5)
    yield checked(row, more.output == usual.output)


def longer_sentences(data: Path, repeats: int) -> Iterator[Row]:
    """The treebank's sentences run together. Degrees are taken from 100 words to 200, where they are steepest."""
    words = [word for word in (data / "wsj/sentences.txt").read_text(encoding="utf-8").split() if word != "."]
    runs: dict[int, Run] = {}
    with tempfile.TemporaryDirectory() as folder:
        for length in (1, *_LENGTHS):
            sentence = Path(folder, "sentence.txt")
            sentence.write_text(" ".join(words[:length]), encoding="utf-8")
            runs[length] = sorted(_parsing(data / "wsj/wsj.pcfg", sentence) for _ in range(3))[1]
    in_time = math.log2(runs[200].seconds / runs[100].seconds)
    in_memory = math.log2((runs[200].megabytes - runs[1].megabytes) / (runs[100].megabytes - runs[1].megabytes))
    yield Row(
        "treebank, one sentence of 20 to 200 words",
        f"degree {in_time:.1f} in time ({runs[200].seconds:.1f} s at 200 words), {in_memory:.1f} in memory "
        f"({runs[200].megabytes:.0f} MB)",
        "3 and 2, within 0.3",
        in_time <= 3.3 and in_memory <= 2.3,
        growth=[(length, runs[length].seconds) for length in _LENGTHS],
    )


def _parsing(grammar: Path, sentences: Path) -> Run:
    done = run([sys.executable, "-m", __name__, grammar, sentences])
    seconds, values = done.output.split(maxsplit=1)
    return Run(float(seconds), done.megabytes, values)


def _time_parsing(grammar: str, sentences: str) -> None:
    prover = declgram.load(grammar, "cfg/cky", backend="native")
    lines = Path(sentences).read_text(encoding="utf-8").splitlines()
    started = time.perf_counter()
    values = [round(prover.prove(line, semiring="inside").log_value(), 6) for line in lines]
    print(time.perf_counter() - started, values)


BENCHMARKS = (more_sentences, more_words, longer_sentences)

if __name__ == "__main__":
    _time_parsing(*sys.argv[1:])
