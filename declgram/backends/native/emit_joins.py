"""Writes one C function for each join, as nested loops, and one to fill each exact index."""

from __future__ import annotations

from collections.abc import Sequence

from declgram.backends.native.layout import ExactIndex, Layout, Site
from declgram.backends.native.matching import Matcher, words
from declgram.language.goals import goal_variables
from declgram.planner.plan import OPEN_FACT, Action, Join, Lookup, OpenFact, Solve, Unifiable, Unify
from declgram.terms import Predicate, Term, arguments, predicate_of, variables


def join_function(number: int, join: Join, layout: Layout) -> str:
    """A first draft tells whether loops must backtrack, and which indexes they read."""
    code = _JoinWriter(join, layout, draft=_JoinWriter(join, layout, draft=None)).code
    setup = [f"e->rule = {join.rule};"]
    if code.binds:
        setup += ["backtrack(e, (Mark){0});", f"new_frame(e, {len(code.cells)});"]
    start = "".join(f"    {line}\n" for line in setup)
    return f"static void join_{number}(Engine *e, Word trigger)\n{{\n{start}{code.body()}\n}}\n"


def index_function(number: int, index: ExactIndex, layout: Layout) -> str:
    """An index catches up with the agenda only when a join is about to read it."""
    code = Matcher(layout)
    code.line(f"ExactIndex *index = &e->exact_indexes[{number}];")
    code.line(f"const Relation *relation = &e->relations[{layout.relations[predicate_of(index.pattern)]}];")
    code.block("while (index->filed < relation->popped)")
    code.line("Word node = relation->nodes.at[index->filed++];")
    code.match_node(index.pattern, "node")
    key = [code.locals[variable] for variable in index.keys]
    entry = ["node", *(code.locals[variable] for variable in variables(index.pattern) if variable not in index.keys)]
    buckets = "&index->layers[layer_of(e, node)]"
    code.line(f"bucket_add(&e->guard, {buckets}, {words(key)}, {len(key)}, {words(entry)}, {len(entry)});")
    return f"static void fill_index_{number}(Engine *e)\n{{\n{code.body()}\n}}\n"


class _JoinWriter:
    def __init__(self, join: Join, layout: Layout, draft: _JoinWriter | None) -> None:
        self._layout = layout
        self._backtracks = bool(draft and draft.code.binds)
        self._read: list[tuple[int, Predicate]] = []  # exact indexes
        self._to_read = draft._read if draft else []
        self._copies: set[int] = set()
        self._children = {join.trigger.child: "trigger"}
        self._bounded: set[tuple[Predicate, int, Term]] = set()
        self.code: Matcher = Matcher(layout)
        self.code.block("for (bool once = true; once; once = false)")
        self.code.match_node(join.trigger.term, "trigger")
        for done, action in enumerate(join.actions):
            self._check_bounds(join.actions[done:])
            self._action(action)
        self._conclude(join)

    def _action(self, action: Action) -> None:
        code = self.code
        match action:
            case Lookup(term):
                rows_are_ground = not any(
                    self._layout.is_open(action.predicate, i) for i in range(action.predicate.arity)
                )
                keys_are_ground = all(v in code.locals for v in variables(term) if code.has_value(v))
                (self._exact_lookup if rows_are_ground and keys_are_ground else self._open_lookup)(action)
            case Solve():
                self._solve(action)
            case Unify(left, right) if code.is_local(left) or code.is_local(right):
                pattern, value = (left, right) if code.is_local(right) else (right, left)
                code.match_ground(pattern, code.build(value))
            case Unify(left, right):
                code.require(f"unify(e, {code.reference(left)}, {code.reference(right)})")
            case Unifiable(left, right, expected) if code.is_local(left) and code.is_local(right):
                code.require(f"{code.build(left)} {'==' if expected else '!='} {code.build(right)}")
            case Unifiable(left, right, expected):
                code.require(f"{'' if expected else '!'}unifiable(e, {code.reference(left)}, {code.reference(right)})")
            case OpenFact(term, child):
                self._children[child] = self._open_fact(term)

    def _check_bounds(self, ahead: Sequence[Action]) -> None:
        """Give up at once if a later lookup needs a value beyond all that its items have, such as a position ahead."""
        layout = self._layout
        for lookup in ahead:
            if not isinstance(lookup, Lookup) or lookup.predicate not in layout.plan.program.item_predicates:
                continue
            for position, arg in enumerate(arguments(lookup.term)):
                key = (lookup.predicate, position, arg)
                if (
                    arg in self.code.locals
                    and not layout.is_open(lookup.predicate, position)
                    and key not in self._bounded
                ):
                    self._bounded.add(key)
                    highest = f"e->relations[{layout.relations[lookup.predicate]}].highest[{position}]"
                    self.code.require(f"{self.code.build(arg)} <= {highest}")

    def _loop(self, header: str) -> None:
        before = self.code.declare("Mark", "mark", "mark(e)") if self._backtracks else None
        self.code.block(header)
        if before:
            self.code.line(f"backtrack(e, {before});")

    def _found(self, lookup: Lookup, node: str) -> None:
        self._children[lookup.child] = node
        if lookup.skip_trigger:
            self.code.require(f"{node} != trigger")

    def _catch_up(self, index: int, predicate: Predicate) -> None:
        """Fill an index. It then stays as it is to the end of the join, so inner loops can read a local copy."""
        if index not in self._copies:
            self._copies.add(index)
            behind = f"e->exact_indexes[{index}].filed < e->relations[{self._layout.relations[predicate]}].popped"
            self.code.line(f"if ({behind}) fill_index_{index}(e);")
            for layer in self._layout.layers(predicate):
                self.code.line(f"const Buckets index{index}_{layer} = e->exact_indexes[{index}].layers[{layer}];")

    def _exact_lookup(self, lookup: Lookup) -> None:
        code = self.code
        key = [code.locals[variable] for variable in variables(lookup.term) if variable in code.locals]
        others = [variable for variable in variables(lookup.term) if variable not in code.locals]
        index = self._layout.exact_index(lookup.term, code.locals)
        self._read.append((index, lookup.predicate))
        self._catch_up(index, lookup.predicate)
        buckets, *more = (f"index{index}_{layer}" for layer in self._layout.layers(lookup.predicate))
        if more:
            layer = code.name("layer")
            code.block(f"for (int {layer} = GRAMMAR; {layer} < LAYERS; {layer}++)")
            buckets = f"(*({layer} == GRAMMAR ? &{buckets} : &{more[0]}))"
        bucket = code.declare("const Word *", "bucket", f"table_get(&{buckets}.table, {words(key)}, {len(key)}, 2)")
        code.require(bucket)
        code.line(f"spend(&e->guard, {bucket}[0]);")
        for later in self._to_read:
            self._catch_up(*later)
        entry, width = code.name("entry"), 1 + len(others)
        bounds = f"*{entry} = {buckets}.pool.at + {bucket}[1], *{entry}_end = {entry} + {bucket}[0] * {width}"
        self._loop(f"for (const Word {bounds}; {entry} < {entry}_end; {entry} += {width})")
        self._found(lookup, code.declare("Word", "node", f"{entry}[0]"))
        for position, variable in enumerate(others, 1):
            code.match_ground(variable, f"{entry}[{position}]")

    def _open_lookup(self, lookup: Lookup) -> None:
        code = self.code
        code.binds = True
        known = sorted(filter(code.has_value, variables(lookup.term)), key=lambda variable: variable not in code.locals)
        index, keys = self._layout.open_index(lookup.term, known, for_solver=False)
        references = ", ".join(map(code.reference, keys)) or "UNBOUND"
        cursor = code.declare("Cursor", "cursor", f"open_cursor(e, {index}, (Ref[]){{{references}}})")
        node = code.name("node")
        self._loop(f"for (Word {node}; ({node} = next_candidate(e, {cursor}));)")
        self._found(lookup, node)
        code.match_node(lookup.term, node)

    def _solve(self, action: Solve) -> None:
        code = self.code
        inputs = tuple(filter(code.has_value, goal_variables(action.goal)))
        site = self._layout.sites[Site(action, inputs)]
        key, variable_count = code.intern(inputs)
        start = code.declare("size_t", "start", f"answers_to(e, {site}, {words(key)}, {variable_count})")
        answers = f"e->memos[{site}].answers.at"  # read afresh each time: an inner call may move it
        if not action.outputs:
            code.require(f"{answers}[{start}]")
            return
        row, width = code.name("answer"), 1 + len(action.outputs)
        code.line(f"spend(&e->guard, {answers}[{start}]);")
        bounds = f"{row} = {start} + 1, {row}_end = {row} + (size_t){answers}[{start}] * {width}"
        self._loop(f"for (size_t {bounds}; {row} < {row}_end; {row} += {width})")
        values = {output: f"{answers}[{row} + {position}]" for position, output in enumerate(action.outputs, 1)}
        for output in action.outputs:
            if output in action.grounded:
                code.match_ground(output, values.pop(output))
        code.match_open(values.items(), f"{answers}[{row}]")

    def _open_fact(self, term: Term) -> str:
        code, layout, predicate = self.code, self._layout, predicate_of(term)
        row, variable_count = code.intern(arguments(term))
        fact = f"compound(e, {layout.atoms[predicate.name]}, {len(row)}, {words(row)})"
        code.line(f"if ({variable_count}) reject_open_fact(e, {fact});")
        site = layout.sites[Site(layout.plan.defaults[predicate], (OPEN_FACT,))]
        node = code.declare("Word", "node", f"open_fact(e, {layout.relations[predicate]}, {words(row)}, {site})")
        code.require(node)
        return node

    def _conclude(self, join: Join) -> None:
        code, layout, predicate = self.code, self._layout, predicate_of(join.conclusion)
        row, variable_count = code.intern(arguments(join.conclusion))
        relation = layout.relations[predicate]
        children = [self._children.get(child, 0) for child in range(layout.plan.width)]
        if code.binds:  # unifying takes the time here, so inline code would only slow the compiler
            code.line(
                f"conclude(e, {relation}, {words(row)}, {variable_count}, {words(children)}, {int(join.may_repeat)});"
            )
            return
        shard_key = row[layout.shard_arguments[predicate]] if predicate in layout.shard_arguments else 0
        code.line("Word item = 0;")
        for layer in reversed(layout.layers(predicate)):
            code.line(f"if (!item) item = find_node(e, {relation}, {layer}, {shard_key}, {words(row)}, {len(row)});")
        code.line(f"if (UNLIKELY(!item)) item = add_item(e, {relation}, {words(row)}, {variable_count});")
        step = ["item", join.rule, *children]
        code.line(f"Word *step = next_step(e, {len(step)});")
        code.line(" ".join(f"step[{position}] = {word};" for position, word in enumerate(step)))
        code.line(f"{'if (is_new_step(e, step)) ' if join.may_repeat else ''}e->steps.count += {len(step)};")
