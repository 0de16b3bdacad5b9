"""Prolog's terms as Python values. Nothing here recurses, so no term is too deep to handle."""

from declgram.engine.terms.order import order_key
from declgram.engine.terms.printing import abbreviate, show
from declgram.engine.terms.values import (
    CONS,
    NIL,
    Compound,
    Float,
    Predicate,
    Term,
    Var,
    arguments,
    is_ground,
    list_elements,
    make_list,
    make_term,
    numbered,
    predicate_of,
    subterms,
    variables,
)

__all__ = [
    "CONS",
    "NIL",
    "Compound",
    "Float",
    "Predicate",
    "Term",
    "Var",
    "abbreviate",
    "arguments",
    "is_ground",
    "list_elements",
    "make_list",
    "make_term",
    "numbered",
    "order_key",
    "predicate_of",
    "show",
    "subterms",
    "variables",
]
