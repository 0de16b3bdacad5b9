"""Terms on their way to Prolog and back: flat, in postfix, and with atoms as numbers.

pyswip's own conversions lose tails, quotes and large integers, and no user's text should be parsed as Prolog.
"""

from __future__ import annotations

from collections.abc import Iterable

from declgram.engine.terms import Compound, Float, Term, Var, numbered


class Wire:
    def __init__(self) -> None:
        self._numbers: dict[str, int] = {}
        self._names: list[str] = []
        self._sent = 0

    def __len__(self) -> int:
        return len(self._names)

    def message(self, terms: Iterable[Term]) -> str:
        """A Prolog term that runtime.pl reads as a list of these terms."""
        scripts = ",".join(map(self._script, terms))
        new = ",".join(f"{n}-{list(map(ord, self._names[n]))}" for n in range(self._sent, len(self._names)))
        self._sent = len(self._names)
        return f"message([{new}],[{scripts}])"

    def read(self, tokens: str) -> Term:
        built: list[Term] = []
        for token in tokens.split():
            kind, payload = token[0], token[1:]
            if kind == "c":
                name, arity = map(int, payload.split("/"))
                built[-arity:] = [Compound(self._names[name], tuple(built[-arity:]))]
            elif kind == "f":
                built.append(Float(payload))
            else:
                built.append(
                    int(payload)
                    if kind == "i"
                    else numbered(int(payload))
                    if kind == "v"
                    else self._names[int(payload)]
                )
        return built[0]

    def _atom(self, name: str) -> int:
        if name not in self._numbers:
            self._numbers[name] = len(self._names)
            self._names.append(name)
        return self._numbers[name]

    def _script(self, term: Term) -> str:
        ranks: dict[Var, int] = {}
        backwards, pending = [], [term]
        while pending:
            term = pending.pop()
            if isinstance(term, Compound):
                backwards.append(f"c({self._atom(term.name)},{len(term.args)})")
                pending += term.args
            elif isinstance(term, Var):
                backwards.append(f"v({ranks.setdefault(term, len(ranks) + 1)})")
            elif isinstance(term, str):
                backwards.append(f"a({self._atom(term)})")
            else:
                backwards.append(f"n({term:.17e})" if isinstance(term, float) else f"n({term})")
        return f"{len(ranks)}-[{','.join(reversed(backwards))}]"
