"""Where each relation's values lie.

A cell has *coordinates*, which are linear forms over its axes. The first is its *level*: in a sweep, its time. A table
is stored level by level, each level as a box just large enough, and in one of two ways:

- With *lanes*, the last coordinate is a position, and runs fastest. Cells that differ only in where they lie in the
  sentence are then neighbours, and one vector instruction takes a step for several of them.
- Without, the label runs fastest. A vector instruction can then take a step for several labels.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

from declgram.engine.analysis.bounds import Bounds
from declgram.engine.analysis.linear import (
    LAST,
    Linear,
    System,
    equal,
    independent,
    is_possible,
    least,
    project,
    system,
    without_implied,
)
from declgram.engine.analysis.recurrence import MAX_AXES, Recurrence, Relation
from declgram.engine.graphs import reachable
from declgram.engine.ir.nests import Range, range_of
from declgram.engine.ir.schedule import Block, Dependence, Sweep, blocks_of

LEVEL = "#level"


@dataclass(frozen=True)
class Table:
    relation: Relation
    times: tuple[Linear, ...]  # in each sweep around it
    coordinates: tuple[Linear, ...]
    extents: tuple[Range, ...]  # of each coordinate, given `LAST` and, after the first, `LEVEL`
    has_lanes: bool
    is_passing: bool  # each level is read only while it is the newest, so they may all share one place
    follows_sweep: bool  # it is in no sweep, but reads what one has left


def lay_out(steps: Sequence[Sweep | Block], recurrences: Sequence[Recurrence], bounds: Bounds) -> dict[Relation, Table]:
    def operands(relation: Relation) -> list[Relation]:
        return [atom.relation for each in recurrences if each.conclusion.relation is relation for atom in each.operands]

    sweeps = {relation: around for block, around in blocks_of(steps) for relation in block.relations}
    times = {relation: tuple(sweep.times[relation] for sweep in around) for relation, around in sweeps.items()}
    with_lanes = {each for each in sweeps if times[each] and _can_have_lanes(each, times[each], bounds)}
    unswept = [each for each in sweeps if not times[each] and any(each.is_position)]
    read_with_lanes = reachable(with_lanes, lambda each: set(operands(each)).intersection(unswept))
    with_lanes |= {each for each in unswept if each in read_with_lanes or sum(each.is_position) > 1}
    with_lanes = {each for each in with_lanes if _can_have_lanes(each, times[each], bounds)}

    tables = {}
    for relation, around in sweeps.items():
        coordinates = _coordinates(relation, times[relation], relation in with_lanes, bounds[relation])
        readers = [
            Dependence(each, number, bounds.of_steps(each))
            for each in recurrences
            for number, atom in enumerate(each.operands)
            if atom.relation is relation
        ]
        tables[relation] = Table(
            relation,
            times[relation],
            coordinates,
            _extents(coordinates, bounds[relation]),
            has_lanes=relation in with_lanes,
            is_passing=bool(around) and all(_reads_at_once(each, around[0]) for each in readers),
            follows_sweep=not around and any(sweeps[each] for each in reachable([relation], operands)),
        )
    return tables


def _can_have_lanes(relation: Relation, times: Sequence[Linear], bounds: Bounds) -> bool:
    """Whether shifting a cell along the sentence leaves its time as it is, and can give another cell."""
    positions = [form for form, is_position in zip(relation.axes, relation.is_position, strict=True) if is_position]
    shifts = (sum(time.coefficient(form.variables[0]) for form in positions) for time in times)
    is_anchored = any(
        _is_narrow(form - end, bounds[relation]) for form in positions for end in (Linear(), Linear.of(LAST))
    )
    return bool(positions) and not any(shifts) and not is_anchored and len(relation.axes) < MAX_AXES


def _is_narrow(form: Linear, known: System) -> bool:
    """Whether the form has no more values in a long sentence than in a short one."""
    return math.isfinite(least(known, form) + least(known, -form))


def _coordinates(relation: Relation, times: Sequence[Linear], has_lanes: bool, known: System) -> tuple[Linear, ...]:
    axes = relation.axes
    if has_lanes:
        lane = axes[relation.is_position.index(True)]
        shapes = [
            form - lane if is_position else form for form, is_position in zip(axes, relation.is_position, strict=True)
        ]
        found = [*independent([*times, *shapes]), lane]
    else:
        narrow = [a - b for a in axes for b in axes if b < a and _is_narrow(a - b, known)]
        found = independent([*times, *narrow, *axes])
    # A table needs a level even if all its cells have the same.
    if times and not times[0].terms:
        return times[0], *found
    return tuple(found) if len(found) > has_lanes else (Linear(), *found)


def _extents(coordinates: Sequence[Linear], known: System) -> tuple[Range, ...]:
    known = system([Linear.of(LAST), *known, *equal(Linear.of(LEVEL), coordinates[0])])
    levels = project(known, [LAST, LEVEL])
    extents = [range_of(LEVEL, without_implied(levels, [Linear.of(LAST)]))]
    for form in coordinates[1:]:
        own = project(system([*known, *equal(Linear.of("="), form)]), [LAST, LEVEL, "="])
        extents.append(range_of("=", without_implied([each for each in own if each.coefficient("=")], levels)))
    return tuple(extents)


def _reads_at_once(reader: Dependence, sweep: Sweep) -> bool:
    return reader.written.relation in sweep.times and not is_possible([*reader.known, reader.delay(sweep.times) - 1])


def index_axes(relation: Relation, known: System) -> list[int]:
    """The axes by which an input's entries are found: all but those that the earlier ones settle."""
    kept: list[int] = []
    for number, form in enumerate(relation.axes):
        others = (relation.axes[each] for each in kept)
        if not any(least(known, form - other) == -least(known, other - form) for other in others):
            kept.append(number)
    return kept
