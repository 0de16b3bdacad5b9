"""The operations that are worth scoring. Each kind gets votes, roughly the symbols that it would spare."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from enum import IntEnum
from itertools import combinations

from declgram.learn.merging.grammar import START, Grammar, is_lexical
from declgram.learn.merging.operations import Chunk, Frame, Merge, Operation, Unchunk, can_unchunk

_LONGEST_CHUNK = 4  # longer ones are built from shorter ones, or found by alignment
_MOST_RIVALS = 40  # symbols that are paired off for sharing one context

Slots = dict[str, dict[str, list[str]]]  # what comes before, what comes after, and the single symbols seen between


class Freedom(IntEnum):
    """The bolder operations gain much at once, but can bar the way to a better grammar."""

    CAUTIOUS = 0  # as below, and a frame takes in only phrases that are already known
    WORDS_APART = 1  # classes of words never make phrases
    ANY = 2


def candidates(grammar: Grammar, limit: int, freedom: Freedom) -> list[Operation]:
    """At most `limit` of each kind."""
    phrases = grammar.phrases()
    slots = _slots(phrases)
    sequences = _sequences(phrases)
    aligned_chunks, aligned_frames = _alignments(phrases, slots)
    repeated = [sequence for sequence, _ in sequences.most_common(limit)]
    found: list[Operation] = []
    for votes in (_merges_that_collapse(slots), _merges_by_neighbours(phrases)):
        found += (Merge(*pair) for pair, _ in votes.most_common(limit))
    found += (Chunk(grammar.fresh, sequence) for sequence in repeated)
    found += (Chunk(parent, each) for each in repeated[: limit // 2] for parent in (each[0], each[-1], START))
    found += (Chunk(*pair) for pair, _ in aligned_chunks.most_common(limit))
    for frames in (aligned_frames, _frames_round_known_phrases(grammar, phrases), _shared_edges(grammar, phrases)):
        for frame, _ in frames.most_common(limit // 2):
            found += (Frame(*frame, known) for known in (False, True) if not known or frame[0] != grammar.fresh)
    found += (Unchunk(parent) for parent in dict.fromkeys(each[0] for each in phrases) if can_unchunk(parent, grammar))
    if freedom < Freedom.ANY:
        classes = {production[0] for production in grammar.counts if is_lexical(production)} - {START}
        found = [each for each in found if _keeps_apart(each, classes)]
    if freedom < Freedom.WORDS_APART:
        found = [each for each in found if not isinstance(each, Frame) or each.known]
    return list(dict.fromkeys(found))


def _keeps_apart(operation: Operation, classes: set[str]) -> bool:
    if isinstance(operation, Merge):
        return (operation.kept in classes) == (operation.dropped in classes)
    return operation.parent not in classes


def _slots(phrases: list[str]) -> Slots:
    slots: Slots = {}
    for production in phrases:
        for i in range(1, len(production)):
            slots.setdefault(production[:i], {}).setdefault(production[i + 1 :], []).append(production[i])
    return slots


def _pairs(symbols: Iterable[str]) -> Iterator[tuple[str, str]]:
    return combinations(sorted(list(symbols)[:_MOST_RIVALS]), 2)


def _merges_that_collapse(slots: Slots) -> Counter[tuple[str, str]]:
    """Pairs that are the only difference between two productions, or between the two sides of one."""
    votes: Counter[tuple[str, str]] = Counter()
    for before, afters in slots.items():
        for after, symbols in afters.items():
            if len(before) == 1 and not after:
                symbols = list(dict.fromkeys([before, *symbols]))
            if len(symbols) > 1:
                for pair in _pairs(symbols):
                    votes[pair] += len(before) + len(after) + 1
    return votes


def _merges_by_neighbours(phrases: list[str]) -> Counter[tuple[str, str]]:
    """Pairs that stand beside the same symbols, or at the same edge of a nonterminal's productions."""
    contexts: dict[tuple[str, str], dict[str, None]] = defaultdict(dict)
    for production in phrases:
        contexts["begins", production[0]][production[1]] = None
        contexts["ends", production[0]][production[-1]] = None
        contexts["begun by", production[1]][production[0]] = None
        contexts["ended by", production[-1]][production[0]] = None
        for i in range(1, len(production) - 1):
            contexts["after", production[i]][production[i + 1]] = None
            contexts["before", production[i + 1]][production[i]] = None
    shared: Counter[tuple[str, str]] = Counter()
    spread: Counter[str] = Counter()
    for symbols in contexts.values():
        spread.update(symbols.keys())
        shared.update(_pairs(symbols))
    return Counter({(x, y): 100 * count * count // (spread[x] + spread[y]) for (x, y), count in shared.items()})


def _sequences(phrases: list[str]) -> Counter[str]:
    counts = Counter(
        production[i : i + length]
        for length in range(2, _LONGEST_CHUNK + 1)
        for production in phrases
        for i in range(1, len(production) - length + 1)
    )
    return Counter({each: (count - 1) * (len(each) - 1) for each, count in counts.items() if count > 1})


def _alignments(phrases: list[str], slots: Slots) -> tuple[Counter[tuple[str, str]], Counter[tuple[str, str, str]]]:
    """Where one production has a single symbol and another, otherwise the same, has a sequence."""
    chunks: Counter[tuple[str, str]] = Counter()
    frames: Counter[tuple[str, str, str]] = Counter()
    for production in phrases:
        for i in range(1, len(production) - 1):
            before = production[:i]
            afters = slots[before]
            if len(afters) == 1:
                break
            for j in range(i + 2, len(production) + 1):
                after = production[j:]
                if (i > 1 or after) and after in afters:
                    for parent in afters[after][:_MOST_RIVALS]:
                        chunks[parent, production[i:j]] += i + len(after) + 1
                        frames[parent, before, after] += i + len(after) + 1
    whole = "".join(production[1:] + "\U0010ffff" for production in phrases)
    for production in phrases:
        if len(production) > 2 and (others := whole.count(production[1:]) - 1):
            chunks[production[0], production[1:]] += others * len(production)
    return chunks, frames


def _frames_round_known_phrases(grammar: Grammar, phrases: list[str]) -> Counter[tuple[str, str, str]]:
    """Where one production's right side lies within another's."""
    votes: Counter[tuple[str, str, str]] = Counter()
    for inner in phrases:
        right = inner[1:]
        for outer in grammar.holding(right):
            if len(outer) > len(inner) and (i := outer.find(right, 1)) > 0:
                votes[inner[0], outer[:i], outer[i + len(right) :]] += len(right)
    return votes


def _shared_edges(grammar: Grammar, phrases: list[str]) -> Counter[tuple[str, str, str]]:
    """Productions that begin or end alike. What is left of them may be a new nonterminal, or their own left side."""
    edges = Counter(
        (production[: 1 + left], production[len(production) - right :])
        for production in phrases
        for left, right in ((1, 1), (1, 0), (0, 1), (2, 0), (0, 2))
        if len(production) > 1 + left + right
    )
    return Counter(
        {
            (parent, before, after): (count - 1) * (len(before) + len(after) - 1)
            for (before, after), count in edges.items()
            for parent in (grammar.fresh, before[0])
            if count > 1
        }
    )
