"""Feature values as they are written, before each feature has its position in a term."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from declgram.terms import Term

TYPE, SLASH = "*type*", "*slash*"  # NLTK's names for what stands before the brackets and after them
TRUE, FALSE = "True", "False"


@dataclass(eq=False, slots=True)
class Structure:
    """`name[features]`. A re-entrant structure is one object in several places."""

    offset: int
    name: Term | None = None
    features: dict[str, Value] = field(default_factory=dict)
    nested: list[str] = field(default_factory=list)  # the features whose values are not yet terms


class Collection(NamedTuple):
    """A `tuple`, `set` or `list`, or a `concatenation` or `union`, which has + between its elements."""

    kind: str
    elements: list[Value]


Value: TypeAlias = Term | Structure | Collection
