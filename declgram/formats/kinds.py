"""The kinds of grammar: for each, its facts, its files and its default rules."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import NamedTuple

from declgram.errors import Source
from declgram.formats import cfg
from declgram.language.syntax import Module
from declgram.terms import Predicate, Term


class Kind(NamedTuple):
    required: tuple[Predicate, ...]
    optional: tuple[Predicate, ...] = ()
    default_rules: tuple[str, ...] = ()
    words_of: Callable[[Iterable[Term]], Iterable[str]] = lambda _facts: ()  # the words that some facts mention

    @property
    def facts(self) -> tuple[Predicate, ...]:
        return self.required + self.optional


_START = Predicate("start", 1)
NO_KIND = Kind(())
KINDS = {
    "cfg": Kind((_START, Predicate("production", 2)), (), ("cfg/bottom-up",), cfg.words_of),
    "mg": Kind((_START, Predicate("entry", 2)), (Predicate("adjoin", 3),)),
}
READERS: dict[str, Callable[[Source], Module]] = {".cfg": cfg.read_cfg, ".pcfg": cfg.read_pcfg}
