"""Small grammars for a learner to recover: samples of them, and their languages by brute force."""

from __future__ import annotations

import random
import re
from collections import defaultdict

Rules = dict[str, list[list[str]]]
Sentences = set[tuple[str, ...]]

_NOUNS = "D -> the | a; N -> dog | cat | bird; IV -> sleeps | runs; TV -> sees | likes"
_CLAUSES = f"S -> NP VP; VP -> IV | TV NP; {_NOUNS}"
_MOST_SENTENCES = 200_000

# Each has the length up to which languages are compared. An alternative that is written twice is twice as likely.
TARGETS = {
    "a^n b^n": ("S -> a b | a S b", 14),
    "a^n b^2n": ("S -> a b b | a S b b", 14),
    "a^n b^n c^m": ("S -> A C; A -> a b | a A b; C -> c | c C", 12),
    "palindromes": ("S -> a a | b b | a S a | b S b", 12),
    "brackets": ("S -> ( ) | ( ) | ( ) | ( S ) | ( S ) | S S", 12),
    "two kinds of brackets": ("S -> ( ) | ( ) | [ ] | [ ] | ( S ) | [ S ] | S S", 10),
    "sums": ("S -> T | T | T + S; T -> n | n | n | ( S )", 11),
    "simple clauses": (f"{_CLAUSES}; NP -> D N | D N | PN; PN -> kim | lee", 9),
    "adjectives and prepositions": (
        f"{_CLAUSES}; NP -> D M | D M | D M | D M P NP; M -> N | N | A M; A -> big | old; P -> near | with",
        8,
    ),
    "nested relative clauses": (f"{_CLAUSES}; NP -> D N | D N | D N | D N that NP TV", 11),
    "agreement": (
        "S -> D N V | D Ns Vs; V -> runs | sleeps | sees O | likes O; Vs -> run | sleep | see O | like O;"
        "O -> D N | D Ns; D -> the | my; N -> dog | cat; Ns -> dogs | cats",
        9,
    ),
    "relative and complement clauses": (
        f"S -> NP VP; VP -> IV | IV | TV NP | TV NP | SV that S; NP -> D N | D N | PN | D N who VP; {_NOUNS};"
        "PN -> kim | lee; SV -> says | thinks",
        8,
    ),
}


def rules_of(text: str) -> Rules:
    """Reads a target, or a saved grammar whose words need no escapes. A symbol with no rule is a word."""
    rules: Rules = defaultdict(list)
    for line in re.split("[;\n]", re.sub(r" \[[0-9.]+\]|'", "", text)):
        if "->" in line:
            parent, alternatives = line.split("->")
            rules[parent.strip()] += [each.split() for each in alternatives.split("|")]
    return dict(rules)


def sample(target: str, size: int, seed: int) -> list[str]:
    rules, choose = rules_of(TARGETS[target][0]), random.Random(seed).choice

    def expand(symbol: str) -> str:
        return " ".join(map(expand, choose(rules[symbol]))) if symbol in rules else symbol

    return [expand("S") for _ in range(size)]


def language(rules: Rules, longest: int) -> Sentences:
    made: dict[tuple[str, int], Sentences] = defaultdict(set)

    def strings(symbols: list[str], length: int) -> Sentences:
        first, *rest = symbols
        if not rest:
            return made[first, length] if first in rules else {(first,)} if length == 1 else set()
        found: Sentences = set()
        for cut in range(1, length - len(rest) + 1):
            if heads := strings([first], cut):
                tails = strings(rest, length - cut)
                if len(heads) * len(tails) > _MOST_SENTENCES:
                    raise OverflowError("far more sentences than any target has")
                found |= {head + tail for head in heads for tail in tails}
        return found

    for length in range(1, longest + 1):
        for turn in range(len(rules)):  # the later turns follow chains of unary rules
            for parent, alternatives in rules.items():
                for symbols in alternatives:
                    if not turn or len(symbols) == 1:
                        made[parent, length] |= strings(symbols, length)
    return {sentence for length in range(1, longest + 1) for sentence in made["S", length]}


def is_recovered(target: str, learned: str) -> bool:
    text, longest = TARGETS[target]
    expected = language(rules_of(text), longest)
    try:
        return language(rules_of(learned), longest) == expected
    except OverflowError:
        return False
