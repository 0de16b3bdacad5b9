"""The picture in docs/benchmarks.md."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from matplotlib.figure import Figure

from benchmarks.measure import Row


def plot(rows: Sequence[Row], path: Path) -> None:
    figure = Figure(figsize=(10, 4.2), layout="constrained")
    peers, lengths = figure.subplots(1, 2, width_ratios=(3, 2))
    speed_ups = sorted((row.speed_up for row in rows if row.speed_up), key=lambda pair: pair[1])
    for peer, ratio in speed_ups:
        bars = peers.barh(peer, ratio - 1, left=1, color="tab:blue" if ratio >= 1 else "tab:orange")
        peers.bar_label(bars, [f"{ratio:.0f}" if ratio >= 10 else f"{ratio:.2g}"], padding=3)
    peers.axvline(1, color="black", linewidth=0.8)
    peers.set(xscale="log", xlim=(0.3, 400), xlabel="its time, as a multiple of declgram's", title="Other parsers")
    for row in rows:
        if row.growth:
            words, seconds = zip(*row.growth, strict=True)
            lengths.plot(words, [seconds[-1] * (n / words[-1]) ** 3 for n in words], ":", color="grey", label="cubic")
            lengths.loglog(words, seconds, "o-", label="cfg/cky, inside")
            lengths.set_xticks(words, map(str, words))
            lengths.set_xticks([], minor=True)
            lengths.legend()
    lengths.set(xlabel="words", ylabel="seconds", title="One sentence, treebank grammar")
    figure.savefig(path, dpi=100)
