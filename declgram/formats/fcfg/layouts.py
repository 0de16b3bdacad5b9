"""Gives each feature a fixed position, so that unifying terms unifies feature structures.

`NP[NUM=sg]` becomes `fs('NP', 'NP'(_, sg))` if the features written with NP are CASE and NUM. Structures that may meet
must share a layout. Those with different names never do, unless some structure leaves its name open.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import count
from typing import cast

from declgram.formats.fcfg.values import FALSE, SLASH, Collection, Structure, Value
from declgram.terms import Compound, Term, Var, is_ground, make_list, make_term, order_key


class Layouts:
    def __init__(self, categories: Sequence[Structure], inner: Sequence[Structure]) -> None:
        self._layout_of: dict[Structure, str] = {}
        features: dict[str, set[str]] = {}
        # A category never meets a value, so an open name among the ones does not widen the others.
        for common, structures in (("any category", categories), ("any value", inner)):
            named = all(isinstance(structure.name, str) for structure in structures)
            for structure in structures:
                layout = self._layout_of[structure] = str(structure.name) if named else common
                features.setdefault(layout, set()).update(structure.features)
        self._features = {layout: sorted(names) for layout, names in features.items()}
        self._values_have_names = any(structure.name is not None for structure in inner)
        self._blanks: dict[tuple[str, int], list[Term]] = {}
        self._built: dict[int, Term] = {}
        self._ranks = count()

    def facts(self) -> Iterator[Term]:
        return (Compound("layout", (layout, make_list(names))) for layout, names in self._features.items())

    def terms(self, values: Iterable[Value]) -> list[Term]:
        """The terms of one fact, in which no two absent features share a variable."""
        self._built, self._ranks = {}, count()
        return list(map(self._term, values))

    def _term(self, value: Value) -> Term:
        if not isinstance(value, Structure | Collection):
            return value
        if id(value) not in self._built:
            self._built[id(value)] = self._structure(value) if isinstance(value, Structure) else self._collection(value)
        return self._built[id(value)]

    def _structure(self, structure: Structure) -> Term:
        layout = self._layout_of[structure]
        names, key = self._features[layout], (layout, next(self._ranks))
        if key not in self._blanks:
            self._blanks[key] = [FALSE if name == SLASH else Var() for name in names]
        written = cast("dict[str, Term]", structure.features)
        if structure.nested:
            written = written | {name: self._term(structure.features[name]) for name in structure.nested}
        values = make_term(layout, tuple(map(written.get, names, self._blanks[key])))
        return Compound("fs", (structure.name or (Var() if self._values_have_names else ""), values))

    def _collection(self, collection: Collection) -> Term:
        elements = list(map(self._term, collection.elements))
        if collection.kind == "set" and all(map(is_ground, elements)):
            elements = sorted(set(elements), key=order_key)
        return Compound(collection.kind, (make_list(elements),))
