"""Follows the pointer through a lexical action, to see that the types and formulae it gives each node agree."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from declgram.errors import DeclgramError, Place
from declgram.formats.ds.types import check_type, type_text
from declgram.terms import Term, Var, arguments, is_ground, list_elements, predicate_of

Address = tuple[Term, ...]  # the moves from where the action began, or from a node that is not known


def check_action(steps: Term, places: Mapping[Term, Place], whole: Place) -> None:
    _Walk(places, whole).follow(steps)


@dataclass
class _Walk:
    places: Mapping[Term, Place]
    place: Place
    pointer: Address = ()
    types: dict[Address, Term] = field(default_factory=dict)
    formulae: dict[Address, tuple[Term, Place]] = field(default_factory=dict)

    def follow(self, steps: Term) -> None:
        for step in list_elements(steps)[0]:
            self.place = self.places.get(step, self.place)
            match predicate_of(step).name, arguments(step):
                case "go", (path,):
                    for move in list_elements(path)[0]:
                        self._go(move)
                case "put", (label,):
                    self._note(label)
                case "delete", (label,) if arguments(label) and predicate_of(arguments(label)[0]).name == "ty":
                    self.types.pop(self.pointer, None)
                case "if", (conditions, then, otherwise):
                    self._branch(list_elements(conditions)[0], then)
                    self._branch([], otherwise)
                    self.pointer = (Var(),)

    def _branch(self, conditions: list[Term], steps: Term) -> None:
        walk = replace(self, types=dict(self.types), formulae=dict(self.formulae))
        for condition in conditions:
            walk._note(condition)
        walk.follow(steps)

    def _go(self, move: Term) -> None:
        way, (edge,) = predicate_of(move).name, arguments(move)
        if way == "any" or edge == "within":
            self.pointer = (Var(),)
        elif self.pointer and self.pointer[-1] != move and arguments(self.pointer[-1]) == (edge,):
            self.pointer = self.pointer[:-1]
        else:
            self.pointer += (move,)

    def _note(self, label: Term) -> None:
        match predicate_of(label).name, arguments(label):
            case "req", (wanted,) if predicate_of(wanted).name == "ty":
                self._note(wanted)
            case "ty", (kind,) if is_ground(kind) and self.types.setdefault(self.pointer, kind) != kind:
                cause = f"ill-typed: this node has type {type_text(self.types[self.pointer])}, not {type_text(kind)}"
                raise DeclgramError(cause, self.place, "A node has one type. Is a go(...) missing?")
            case "fo", (formula,):
                self.formulae[self.pointer] = formula, self.place
        if self.pointer in self.formulae:
            formula, place = self.formulae[self.pointer]
            check_type(formula, self.types.get(self.pointer, Var("X")), place)
