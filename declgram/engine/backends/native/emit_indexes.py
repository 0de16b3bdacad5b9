"""Writes the C that fills each exact index. An index catches up with the agenda only when a join is to read it."""

from __future__ import annotations

from declgram.engine.backends.native.layout import ExactIndex, Layout
from declgram.engine.backends.native.matching import Matcher, words
from declgram.engine.terms import predicate_of, variables

VALUE_WORDS = 4  # as in runtime/joins.h


def catch_up(number: int, layout: Layout) -> str:
    return f"if ({_is_behind(number, layout)}) fill_index_{number}(e);"


def bucket_of(number: int, buckets: str, key: list[str], layout: Layout) -> str:
    if _is_listed_by_atom(number, layout):
        return f"grammar_bucket(&e->exact_indexes[{number}], {key[0]})"
    return f"table_get(&{buckets}.table, {words(key)}, {len(key)}, 2)"


def index_function(number: int, index: ExactIndex, layout: Layout) -> str:
    code = Matcher(layout)
    code.line(f"ExactIndex *index = &e->exact_indexes[{number}];")
    code.block(f"while ({_is_behind(number, layout)})")
    code.line(f"Word node = e->relations[{layout.relations[predicate_of(index.pattern)]}].nodes.at[index->filed++];")
    code.match_node(index.pattern, "node")
    if index.wanted_by:
        other, keys = index.wanted_by
        buckets = f"e->exact_indexes[{other}].layers[GRAMMAR]"
        wanted = bucket_of(other, buckets, [code.locals[variable] for variable in keys], layout)
        code.line(catch_up(other, layout))
        code.require(f"e->layer == GRAMMAR || {wanted}")  # until the grammar is complete, any row may be wanted
    key = [code.locals[variable] for variable in index.keys]
    entry = ["node", *(code.locals[variable] for variable in variables(index.pattern) if variable not in index.keys)]
    entry += ["0"] * (VALUE_WORDS * index.is_direct)
    filled = f"with_value(e, {words(entry)}, {len(entry)})" if index.is_direct else words(entry)
    code.line(
        f"bucket_add(&e->guard, &index->layers[layer_of(e, node)], {words(key)}, {len(key)}, {filled}, {len(entry)});"
    )
    if _is_listed_by_atom(number, layout):
        code.line(f"list_by_atom(e, index, {key[0]});")
    return f"static void fill_index_{number}(Engine *e)\n{{\n{code.body()}\n}}\n"


def _is_listed_by_atom(number: int, layout: Layout) -> bool:
    index = list(layout.exact_indexes)[number]
    return len(index.keys) == 1 and layout.layers(predicate_of(index.pattern)) == ["GRAMMAR"]


def _is_behind(number: int, layout: Layout) -> str:
    index = list(layout.exact_indexes)[number]
    relation = f"e->relations[{layout.relations[predicate_of(index.pattern)]}]"
    return f"e->exact_indexes[{number}].filed < {relation}.{'settled' if index.is_direct else 'popped'}"
