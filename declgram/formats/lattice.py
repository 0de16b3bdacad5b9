"""Word lattices as OpenFst prints acceptors: `FROM TO WORD [WEIGHT]` for an arc, `STATE [WEIGHT]` for a final state.

The first line's state is the start. Weights are multiplied as they stand: they are not negative logarithms.
"""

from __future__ import annotations

import re
from collections.abc import Iterator

from declgram.errors import DeclgramError, Place, Source, warn_each
from declgram.formats.weights import weight_of
from declgram.language.syntax import Name
from declgram.lattice import Arc, Lattice

_SILENCE = "<eps>"
_NUMBER = re.compile(r"[.\d]")
_LAYOUT = "An arc is `FROM TO WORD [WEIGHT]`, and a final state is `STATE [WEIGHT]`."


def read_lattice(source: Source) -> Lattice:
    states: dict[str, int] = {}
    arcs: list[tuple[Arc, Place]] = []
    finals: list[tuple[Name, float | None]] = []
    for fields in _lines(source):
        if len(fields) > 3 and fields[2].text == fields[3].text and not _NUMBER.match(fields[3].text):
            raise DeclgramError("an arc has one word, not two", fields[3].place, "Print it with fstprint --acceptor.")
        if len(fields) > 4:
            raise DeclgramError("a line of a lattice has at most four fields", fields[4].place, _LAYOUT)
        weight = _weight(fields[-1]) if len(fields) in (2, 4) else None
        ends = [states.setdefault(field.text, len(states)) for field in fields[: 2 if len(fields) > 2 else 1]]
        if len(fields) <= 2:
            finals.append((fields[0], weight))
        elif fields[2].text == _SILENCE:
            raise DeclgramError("every arc needs a word", fields[2].place, "Remove silent arcs, as fstrmepsilon does.")
        else:
            arcs.append((Arc(fields[2].text, ends[0], ends[1], weight), fields[2].place))
    if not finals:
        raise DeclgramError("the lattice has no final state", Place(source, len(source.text.rstrip())), _LAYOUT)
    reached = {0, *(arc.end for arc, _ in arcs)}
    stray = [(f"no arc leads to {name.text}", name.place) for name, _ in finals if states[name.text] not in reached]
    stray += [(f"no arc leads to this {arc.word}", place) for arc, place in arcs if arc.start not in reached]
    warn_each(stray, "The state on the first line is the start.")
    return _with_one_end([arc for arc, _ in arcs], finals, states)


def _lines(source: Source) -> Iterator[list[Name]]:
    for line in re.finditer(r"(?m)^[^\S\n]*[^\s#].*", source.text):
        yield [Name(field[0], Place(source, line.start() + field.start())) for field in re.finditer(r"\S+", line[0])]


def _weight(field: Name) -> float:
    try:
        return weight_of(field)
    except DeclgramError as error:
        advice = f"{_LAYOUT} A weight is a probability or a factor, such as 0.25, and not a logarithm."
        cause = f"{field.text:.60} is not a weight"
        raise DeclgramError(cause, field.place, error.advice if "," in field.text else advice) from None


def _with_one_end(arcs: list[Arc], finals: list[tuple[Name, float | None]], states: dict[str, int]) -> Lattice:
    """Rules know only one last position, so every arc into a final state gets a twin that leads to a new one."""
    if len(finals) == 1 and finals[0][1] in (None, 1):
        return Lattice(arcs, 0, states[finals[0][0].text])
    weights: dict[int, float | None] = {}
    for name, weight in finals:
        if states[name.text] in weights:
            raise DeclgramError(f"the state {name.text} is final twice", name.place, "Keep one of the lines.")
        if states[name.text] == 0:
            advice = "Prove the empty sentence apart from the lattice."
            raise DeclgramError("the start can be final only alone, and without a weight", name.place, advice)
        weights[states[name.text]] = weight
    twins: dict[tuple[str, int], float | None] = {}
    for word, start, end, weight in (arc for arc in arcs if arc.end in weights):
        if weight is None and weights[end] is None and (word, start) not in twins:
            twins[word, start] = None
        else:
            twins[word, start] = _factor(twins.get((word, start), 0.0)) + _factor(weight) * _factor(weights[end])
    last = len(states)
    return Lattice([*arcs, *(Arc(word, start, last, weight) for (word, start), weight in twins.items())], 0, last)


def _factor(weight: float | None) -> float:
    return 1.0 if weight is None else weight
