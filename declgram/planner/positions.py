"""Finds the arguments that hold positions of the sentence. This is a hint about memory, and changes no answer."""

from __future__ import annotations

from collections.abc import Sequence

from declgram.planner.plan import PreparedRule
from declgram.terms import Predicate, arguments, predicate_of

_OF_THE_LATTICE = {Predicate("word", 3): {1, 2}, Predicate("position", 1): {0}, Predicate("sentence", 2): {0, 1}}


def last_positions(rules: Sequence[PreparedRule]) -> dict[Predicate, int]:
    """For each predicate that has such arguments, the last: by custom, where its span ends."""
    positions = {predicate: set(places) for predicate, places in _OF_THE_LATTICE.items()}
    changed = True
    while changed:
        changed = False
        for rule in rules:
            known = {arguments(each.term)[i] for each in rule.lookups for i in positions.get(each.predicate, ())}
            found = {i for i, argument in enumerate(arguments(rule.conclusion)) if argument in known}
            own = positions.setdefault(predicate_of(rule.conclusion), set())
            changed |= not found <= own
            own |= found
    return {predicate: max(places) for predicate, places in positions.items() if places}
