"""Writes the C that matches and builds terms within one function.

A variable that is known to be ground is a C local, and is matched inline. Any other lives in a cell of frame 0, and
goes through the runtime's unifier. A failed match is `continue`: on to the next candidate of the innermost loop.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from declgram.engine.backends.native.layout import Layout, Numbering
from declgram.engine.terms import Compound, Term, Var, arguments, is_ground, predicate_of, variables


def words(expressions: Sequence[object]) -> str:
    return f"(Word[]){{{', '.join(map(str, expressions))}}}" if expressions else "(Word[]){0}"


class Matcher:
    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._lines: list[str] = []
        self._depth = 1
        self._names = 0
        self._in_cell: set[Var] = set()
        self.cells = Numbering[Var]()
        self.locals: dict[Var, str] = {}
        self.binds = False  # whether the code touches cells, so that its loops must backtrack

    def line(self, text: str) -> None:
        self._lines.append("    " * self._depth + text)

    def block(self, header: str) -> None:
        """Open a block that lasts to the end of the function."""
        self.line(header + " {")
        self._depth += 1

    def body(self) -> str:
        return "\n".join([*self._lines, *("    " * depth + "}" for depth in range(self._depth - 1, 0, -1))])

    def name(self, prefix: str) -> str:
        self._names += 1
        return f"{prefix}{self._names}"

    def declare(self, c_type: str, prefix: str, value: str) -> str:
        name = self.name(prefix)
        self.line(f"{c_type}{'' if c_type.endswith('*') else ' '}{name} = {value};")
        return name

    def require(self, condition: str) -> None:
        self.line(f"if (!({condition})) continue;")

    def has_value(self, variable: Var) -> bool:
        return variable in self.locals or variable in self._in_cell

    def is_local(self, term: Term) -> bool:
        return all(variable in self.locals for variable in variables(term))

    def build(self, term: Term) -> str:
        """An expression for a term whose variables are all locals."""
        if isinstance(term, Var):
            return self.locals[term]
        if isinstance(term, Compound) and not term.ground:
            parts = [self.build(arg) for arg in term.args]
            return self.declare(
                "Term", "t", f"compound(e, {self._layout.atoms[term.name]}, {len(parts)}, {words(parts)})"
            )
        immediate = self._layout.atoms.immediate(term)
        return f"e->constants.at[{self._layout.constant(term, {})}]" if immediate is None else f"{immediate}u"

    def reference(self, term: Term) -> str:
        """An expression for a Ref to any term."""
        if is_ground(term) or term in self.locals:
            return f"ref({self.build(term)}, 0)"
        for variable in variables(term):
            if variable not in self._in_cell:
                self._store(variable, f"ref({self.locals[variable]}, 0)" if variable in self.locals else "UNBOUND")
        if isinstance(term, Var):
            return f"cell_ref({self.cells[term]})"
        return f"ref(e->constants.at[{self._layout.constant(term, self.cells)}], 0)"

    def intern(self, terms: Sequence[Term]) -> tuple[list[str], str]:
        """Expressions for terms as they would be stored together, and for the number of their variables."""
        references = {index: self.reference(term) for index, term in enumerate(terms) if not self.is_local(term)}
        if not references:
            return [self.build(term) for term in terms], "0"
        numbering = self.declare("size_t", "numbering", "begin_numbering(e)")
        stored = [
            self.declare("Term", "t", f"canonical(e, {references[index]}, {numbering})")
            if index in references
            else self.build(term)
            for index, term in enumerate(terms)
        ]
        return stored, self.declare("Word", "variables", f"end_numbering(e, {numbering})")

    def match_ground(self, pattern: Term, value: str) -> None:
        if is_ground(pattern) or pattern in self.locals:
            self.require(f"{value} == {self.build(pattern)}")
        elif isinstance(pattern, Var):
            local = self.declare("Term", "v", value)
            if pattern in self._in_cell:
                self.require(f"unify(e, {self.reference(pattern)}, ref({local}, 0))")
            self.locals[pattern] = local
        else:
            name, arity = predicate_of(pattern)
            term = self.declare("Term", "t", value)
            self.require(f"has_functor(e, {term}, {self._layout.atoms[name]}, {arity})")
            for position, arg in enumerate(arguments(pattern)):
                self.match_ground(arg, f"argument(e, {term}, {position})")

    def match_open(self, pairs: Iterable[tuple[Term, str]], variable_count: str) -> None:
        """Match patterns with stored terms that share so many variables."""
        frame = None
        for pattern, value in pairs:
            self.binds = True
            frame = frame or self.declare("Word", "frame", f"new_frame(e, {variable_count})")
            if isinstance(pattern, Var) and not self.has_value(pattern):
                self._store(pattern, f"ref({value}, {frame})")
            else:
                self.require(f"unify(e, {self.reference(pattern)}, ref({value}, {frame}))")

    def match_node(self, literal: Term, node: str) -> None:
        self.match_open(self.match_ground_arguments(literal, node), f"e->nodes.at[{node}].variables")

    def match_ground_arguments(self, literal: Term, node: str) -> list[tuple[Term, str]]:
        """Gives the arguments that are left, for `match_open`."""
        predicate = predicate_of(literal)
        pending = []
        for position, arg in enumerate(arguments(literal)):
            if self._layout.is_open(predicate, position):
                pending.append((arg, f"row_of(e, {node})[{position}]"))
            else:
                self.match_ground(arg, f"row_of(e, {node})[{position}]")
        return pending

    def _store(self, variable: Var, reference: str) -> None:
        self.binds = True
        self._in_cell.add(variable)
        self.line(f"e->cells.at[{self.cells[variable]}] = {reference};")
