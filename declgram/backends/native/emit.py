"""Puts together the C source of a plan."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from declgram.backends.native.emit_goals import GoalWriter
from declgram.backends.native.emit_joins import index_function, join_function
from declgram.backends.native.layout import Layout
from declgram.errors import Place
from declgram.language.program import GOALS
from declgram.planner.plan import REFUSED, Plan
from declgram.terms import predicate_of


class Emitted(NamedTuple):
    source: str
    layout: Layout  # its script holds the constants and clauses that the source needs
    places: list[Place | None]  # of the built-ins, by the numbers that the runtime reports


def emit(plan: Plan) -> Emitted:
    layout = Layout(plan)
    joins = [join_function(number, join, layout) for number, join in enumerate(plan.joins)]
    indexes = [index_function(number, index, layout) for index, number in layout.exact_indexes.items()]
    goals = GoalWriter(layout)
    sites = [goals.site(site) for site in layout.sites]
    for predicate in plan.program.reached(site.action.goal for site in layout.sites):
        if predicate in plan.program.helpers:
            goals.helper(predicate)
    triggers, relations = _relations(layout)
    weighed = plan.weighed_predicates
    tables = [
        _array("RelationSpec", "relations", relations),
        _array("Word", "exact_indexes", (layout.relations[predicate_of(i.pattern)] for i in layout.exact_indexes)),
        _array("OpenIndexSpec", "open_indexes", (_fields(index) for index in layout.open_indexes)),
        _array("SiteSpec", "sites", sites),
        _array("Word", "code", goals.code),
        _array("bool", "rule_has_weight", (int(predicate_of(rule.conclusion) in weighed) for rule in plan.rules)),
        _array("double", "defaults", ((each.default or 0.0).hex() for each in plan.program.parameters)),
    ]
    counts = [len(plan.rules), plan.width, *map(len, (relations, layout.exact_indexes, layout.open_indexes, sites))]
    summary = (
        f"{', '.join(map(str, counts))}, relations, exact_indexes, open_indexes, sites, code, rule_has_weight, defaults"
    )
    parts = ['#include "engine.h"\n', *indexes, *joins, *triggers, *tables, f"const Plan plan = {{{summary}}};\n"]
    return Emitted("\n".join(parts), layout, goals.places)


def _relations(layout: Layout) -> tuple[list[str], list[str]]:
    """For each relation, the function that runs its joins, if it has any, and its RelationSpec."""
    plan, triggers, specs = layout.plan, [], []
    open_predicates = plan.program.open_predicates
    for predicate, number in layout.relations.items():
        joins = [index for index, join in enumerate(plan.joins) if join.trigger.predicate == predicate]
        if joins:
            calls = "".join(f"    run_join(e, join_{index}, node);\n" for index in joins)
            triggers.append(f"static void trigger_{number}(Engine *e, Word node)\n{{\n{calls}}}\n")
        roles = (
            predicate in plan.program.item_predicates,
            predicate in open_predicates,
            predicate in GOALS,
            predicate == REFUSED,
        )
        specs.append(
            _fields(
                (
                    layout.atoms[predicate.name],
                    predicate.arity,
                    layout.shard_arguments.get(predicate, "NONE"),
                    *roles,
                    f"trigger_{number}" if joins else "NULL",
                )
            )
        )
    return triggers, specs


def _fields(values: Iterable[object]) -> str:
    return "{" + ", ".join(str(int(value) if isinstance(value, bool) else value) for value in values) + "}"


def _array(c_type: str, name: str, elements: Iterable[object]) -> str:
    listed = ", ".join(map(str, elements))
    return f"static const {c_type} {name}[] = {{{listed}}};" if listed else f"static const {c_type} {name}[1];"
