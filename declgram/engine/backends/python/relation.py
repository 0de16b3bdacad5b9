"""The facts or items of one predicate, indexed on demand by whatever a lookup knows."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import TypeAlias

from declgram.engine.terms import Term, Var, is_ground, variables
from declgram.engine.terms.unification import Bindings, renamed

Known: TypeAlias = tuple[int, ...]  # the ranks of some of a pattern's variables


class _Index:
    """The rows that unify with one pattern, by the values that they give to its variables of these ranks."""

    def __init__(self, pattern: Term, known: Known) -> None:
        self._pattern = pattern
        self._variables = [variables(pattern)[rank] for rank in known]
        self._filed = 0
        # A row that leaves a variable unbound matches any value there, so rows are grouped by what they do bind.
        self._groups: dict[Known, dict[tuple[Term, ...], list[int]]] = defaultdict(lambda: defaultdict(list))

    def find(self, rows: Sequence[Term], values: Sequence[Term]) -> list[int]:
        for number in range(self._filed, len(rows)):
            bindings = Bindings()
            if bindings.unify(self._pattern, renamed(rows[number])):
                own = [bindings.resolve(variable) for variable in self._variables]
                bound = tuple(position for position, value in enumerate(own) if is_ground(value))
                self._groups[bound][tuple(own[position] for position in bound)].append(number)
            self._filed += 1
        found: list[int] = []
        for bound, buckets in self._groups.items():
            found += buckets.get(tuple(values[position] for position in bound), ())
        return sorted(found) if len(self._groups) > 1 else found


class Relation:
    def __init__(self, rows: Iterable[Term] = ()) -> None:
        self.rows = list(rows)
        self._indexes: dict[tuple[Term, Known], _Index] = {}

    def candidates(self, pattern: Term, values: Sequence[Term]) -> list[int]:
        """The numbers, in order, of the rows that may match `pattern` when its variables have these values."""
        if not self.rows:
            return []
        known = tuple(rank for rank, value in enumerate(values) if is_ground(value))
        if (pattern, known) not in self._indexes:
            self._indexes[pattern, known] = _Index(pattern, known)
        return self._indexes[pattern, known].find(self.rows, [values[rank] for rank in known])


class Renaming(dict[Var, Term]):
    """The values of one use of a clause's variables. A variable that has none yet gets a fresh one."""

    def __missing__(self, variable: Var) -> Term:
        self[variable] = Var(variable.name)
        return self[variable]
