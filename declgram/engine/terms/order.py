"""Term order: variables, then numbers, then atoms, then compounds by arity, name and arguments."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypeAlias

from declgram.engine.terms.values import Compound, Term, Var, subterms, variables

OrderKey: TypeAlias = tuple[tuple[object, ...], ...]


def order_key(term: Term, variable_order: Sequence[Var] | None = None) -> OrderKey:
    """A value that sorts as the term does. Variables rank as given, or else as they first appear."""
    order = variables(term) if variable_order is None else variable_order
    ranks = {variable: rank for rank, variable in enumerate(order)}
    key: list[tuple[object, ...]] = []
    for part in subterms(term):
        if isinstance(part, Var):
            key.append((0, ranks[part]))
        elif isinstance(part, str):
            key.append((2, part))
        elif isinstance(part, Compound):
            key.append((3, len(part.args), part.name))
        else:
            key.append((1, float(part), isinstance(part, int), part))
    return tuple(key)
