"""Finds the arrows of a tree. A leaf with an index is a trace of the phrase that has the same index."""

from __future__ import annotations

from collections import defaultdict
from itertools import pairwise

from declgram.pictures.figures import Branch, Indexed, Path, label_of, walk


def movements(tree: Branch) -> list[tuple[Path, Path]]:
    """From each trace to the next place where its phrase stood."""
    traces: dict[str, list[Path]] = defaultdict(list)
    phrases: dict[str, Path] = {}
    for path, part in walk(tree):
        if isinstance(label := label_of(part), Indexed):
            index = label.rpartition("_")[2]
            if isinstance(part, str):
                traces[index].append(path)
            else:
                phrases.setdefault(index, path)
    chains = {path: traces[index] for index, path in phrases.items() if index in traces}
    sunk = _sunk(chains)
    return [
        arrow
        for phrase, places in chains.items()
        for arrow in pairwise([*sorted(places, key=lambda place: -_first_depth(place, sunk)), phrase])
    ]


def _sunk(chains: dict[Path, list[Path]]) -> dict[Path, int]:
    """How much deeper each phrase began than it ends. A trace may have risen since, inside a remnant."""
    sunk: dict[Path, int] = {}
    for _ in chains:  # each round puts back one more remnant
        sunk = {
            phrase: max(_first_depth(place, sunk) for place in places) - 1 - len(phrase)
            for phrase, places in chains.items()
        }
    return sunk


def _first_depth(place: Path, sunk: dict[Path, int]) -> int:
    """Its depth with every phrase put back where it began."""
    carriers = [phrase for phrase in sunk if place[: len(phrase)] == phrase]
    return len(place) + (sunk[max(carriers, key=len)] if carriers else 0)
