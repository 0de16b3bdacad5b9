"""Dynamic Syntax: lexicons as `lexical_action(Word, Steps)` facts, and corpora of trees."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from declgram.formats.ds.lexicon import read_lexicon
from declgram.formats.kind import Kind
from declgram.terms import Predicate, Term, arguments, predicate_of

LEXICAL_ACTION = Predicate("lexical_action", 2)


def _words(facts: Iterable[Term]) -> Iterator[str]:
    return (str(arguments(fact)[0]) for fact in facts if predicate_of(fact) == LEXICAL_ACTION)


KIND = Kind(
    required=(LEXICAL_ACTION,),
    readers={".ds": read_lexicon},
    default_rules=lambda _facts: ["ds/classic", "ds/link-evaluation"],
    words_of=_words,
)
