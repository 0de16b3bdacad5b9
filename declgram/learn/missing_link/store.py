"""The global state of section 3.2: the values of variables, with the occurs check and rollback."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from declgram.learn.missing_link.categories import Category, Shapes, Spelling


class Store:
    """A binding is permanent once it is committed. A category that bindings make larger than `max_size` is lost."""

    def __init__(self, shapes: Shapes, max_size: int) -> None:
        self.values: dict[int, Spelling] = {}  # in the order of binding
        self.next_variable = 0
        self._shapes = shapes
        self._max_size = max_size

    def reserve(self, count: int) -> int:
        """The first of this many new variables."""
        self.next_variable += count
        return self.next_variable - count

    def resolve(self, category: Category) -> Category | None:
        if self.values.keys().isdisjoint(category[1]):
            return category
        spelling = self._expand(self._shapes.spell(category))
        return None if spelling is None else self._shapes.category(spelling)

    def commit(self, bindings: Iterable[tuple[int, Category]]) -> bool:
        """Make all of a step's bindings, or none of them."""
        mark = len(self.values)
        if all(self._unify([variable], self._shapes.spell(value)) for variable, value in bindings):
            return True
        self.roll_back(mark)
        return False

    def roll_back(self, mark: int) -> None:
        """To the time when there were `mark` values."""
        while len(self.values) > mark:
            self.values.popitem()

    def _unify(self, first: Spelling, second: Spelling) -> bool:
        while (one := self._expand(first)) and (other := self._expand(second)):
            if one == other:
                return True
            at = next(index for index, (a, b) in enumerate(zip(one, other, strict=False)) if a != b)
            if one[at] < other[at]:  # of two variables the younger is bound, so that chains stay short
                one, other = other, one
            variable, value = one[at], other[at : self._shapes.end_of(other, at)]
            if variable < 0 or variable in value:
                return False
            self.values[variable] = value
        return False

    def _expand(self, spelling: Sequence[int]) -> list[int] | None:
        values, expanded, pending = self.values, [], [*reversed(spelling)]
        while pending:
            if (each := pending.pop()) not in values:
                expanded.append(each)
                continue
            pending += values[each][::-1]
            if len(expanded) + len(pending) > self._max_size:
                return None
        return expanded
