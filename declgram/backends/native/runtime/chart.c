/* Facts, items and steps, and the loop that joins them. */
#include "engine.h"

#define MAX_NODES (1u << 29)
#define MAX_MEMO_WORDS (1u << 24)
#define MAX_WORDS_KEPT (1u << 21) /* terms, and answers about them, outlive their sentence up to this size */

void open_chart(Engine *e)
{
    Guard *guard = &e->guard;
    e->relations = allocate(guard, plan.relation_count, sizeof *e->relations);
    e->exact_indexes = allocate(guard, plan.exact_index_count, sizeof *e->exact_indexes);
    e->open_indexes = allocate(guard, plan.open_index_count, sizeof *e->open_indexes);
    e->memos = allocate(guard, plan.site_count, sizeof *e->memos);
    for (Word i = 0; i < plan.relation_count; i++)
        e->relations[i].highest = allocate(guard, plan.relations[i].arity, LAYERS * sizeof(Term));
    e->grammar_nodes = SIZE_MAX;
    e->rule = NONE;
    PUSH(guard, e->words, 0); /* no term is 0 */
    PUSH(guard, e->spellings, 0);
    /* No node has the number of a rule, or 0, so trim() can treat all the words of a step alike. */
    ZEROED(guard, e->nodes, (size_t)plan.rules + 1);
}

static Word add_node(Engine *e, Word relation, const Term *arguments, Node node)
{
    if (e->nodes.count >= MAX_NODES) stop(&e->guard, LIMIT_MEMORY);
    node.relation = relation;
    node.row = (Word)e->rows.count;
    push_words(&e->guard, &e->rows, arguments, plan.relations[relation].arity);
    PUSH(&e->guard, e->nodes, node);
    return (Word)e->nodes.count - 1;
}

static Term end_of(Word relation, const Term *arguments)
{
    return plan.relations[relation].shard_argument == NONE ? 0 : arguments[plan.relations[relation].shard_argument];
}

static void make_findable(Engine *e, Word relation, const Term *arguments, Word node)
{
    Table *table = shard(e, relation, e->layer, end_of(relation, arguments));
    *table_put(&e->guard, table, arguments, plan.relations[relation].arity, 1) = node;
}

static Word find_in_any_layer(const Engine *e, Word relation, const Term *arguments)
{
    Word node = 0;
    for (int layer = e->layer; layer >= GRAMMAR && !node; layer--)
        node = find_node(e, relation, layer, end_of(relation, arguments), arguments, plan.relations[relation].arity);
    return node;
}

/* A listed fact, or with a negative weight a helper's clause. A fact of weight zero only overrides a default. */
void add_row(Engine *e, Word relation, const Term *arguments, Word variables, Word body, double weight)
{
    Word node = add_node(e, relation, arguments, (Node){.variables = variables, .origin = body, .weight = weight});
    if (plan.relations[relation].is_open) make_findable(e, relation, arguments, node);
    if (weight != 0) PUSH(&e->guard, e->relations[relation].nodes, node);
}

static void check_item(Engine *e, const Term *arguments, Word arity)
{
    const Settings *settings = &e->guard.settings;
    if (e->items++ >= settings->max_items) stop(&e->guard, LIMIT_ITEMS);
    uint64_t size = 1;
    for (Word i = 0; i < arity; i++) {
        const Word *words = IS_COMPOUND(arguments[i]) ? words_of(e, arguments[i]) : NULL;
        if (words && words[DEPTH] >= settings->max_depth) stop(&e->guard, LIMIT_DEPTH);
        size += words ? words[SIZE] : 1;
    }
    if (size > settings->max_term_size) stop(&e->guard, LIMIT_TERM_SIZE);
}

Word add_item(Engine *e, Word relation, const Term *arguments, Word variables)
{
    const RelationSpec *spec = &plan.relations[relation];
    if (spec->is_refusal) {
        e->culprit = compound(e, spec->name, spec->arity, arguments);
        stop(&e->guard, REFUSED);
    }
    check_item(e, arguments, spec->arity);
    Word node = add_node(e, relation, arguments, (Node){.variables = variables, .origin = e->rule});
    make_findable(e, relation, arguments, node);
    schedule(e, node, arguments, spec->arity);
    return node;
}

/* The node of an open parameter, or 0 if it weighs nothing. An unlisted one is never a trigger, nor seen by a lookup.
 */
Word open_fact(Engine *e, Word relation, const Term *arguments, Word site)
{
    const RelationSpec *spec = &plan.relations[relation];
    Word node = find_in_any_layer(e, relation, arguments);
    if (!node) {
        Term fact = compound(e, spec->name, spec->arity, arguments);
        size_t start = answers_to(e, site, &fact, 0);
        const Word *answers = e->memos[site].answers.at + start;
        double weight = answers[0] ? plan.defaults[PAYLOAD(answers[2])] : 0;
        node = add_node(e, relation, arguments, (Node){.origin = e->rule, .weight = weight});
        make_findable(e, relation, arguments, node);
    }
    return e->nodes.at[node].weight > 0 ? node : 0;
}

void reject_open_fact(Engine *e, Term fact)
{
    e->culprit = fact;
    e->culprit_place = NONE;
    stop(&e->guard, FAULT_OPEN_FACT_UNBOUND);
}

bool is_new_step(Engine *e, const Word *step)
{
    size_t length = (size_t)plan.width + 2;
    for (int layer = GRAMMAR; layer <= e->layer; layer++)
        if (table_get(&e->distinct_steps[layer], step, length, 1)) return false;
    *table_put(&e->guard, &e->distinct_steps[e->layer], step, length, 1) = 1;
    return true;
}

/* Ends a join. Those over ground items do the same inline, with their arity and width as constants. */
void conclude(Engine *e, Word relation, const Term *arguments, Word variables, const Word *children, bool may_repeat)
{
    Word item = find_in_any_layer(e, relation, arguments);
    if (!item) item = add_item(e, relation, arguments, variables);
    Word *step = next_step(e, (size_t)plan.width + 2);
    step[0] = item;
    step[1] = e->rule;
    memcpy(step + 2, children, plan.width * sizeof(Word));
    if (!may_repeat || is_new_step(e, step)) e->steps.count += plan.width + 2;
}

static void close_grammar(Engine *e)
{
    for (Word i = 0; i < plan.relation_count; i++) {
        Relation *relation = &e->relations[i];
        relation->in_grammar = relation->nodes.count;
        memcpy(relation->highest + plan.relations[i].arity, relation->highest, plan.relations[i].arity * sizeof(Term));
    }
    e->grammar_nodes = e->nodes.count;
    e->grammar_rows = e->rows.count;
    e->grammar_words = e->words.count;
    e->layer = SENTENCE;
}

static void join_with_earlier(Engine *e, Word node)
{
    Word relation = e->nodes.at[node].relation;
    e->relations[relation].popped++;
    if (plan.relations[relation].trigger) plan.relations[relation].trigger(e, node);
    if (e->memo_words > MAX_MEMO_WORDS) forget_answers(e, true);
    spend(&e->guard, 8);
}

static void admit_item(Engine *e, Word item)
{
    Word number = e->nodes.at[item].relation;
    Relation *relation = &e->relations[number];
    PUSH(&e->guard, relation->nodes, item);
    const Term *row = row_of(e, item);
    for (Word i = 0; i < plan.relations[number].arity; i++)
        if (row[i] > relation->highest[i]) relation->highest[i] = row[i];
}

/* All of a stage's facts go before its items: the planner relies on that. */
void run_agenda(Engine *e)
{
    if (e->layer == GRAMMAR) e->listed_nodes = e->nodes.count;
    e->first_item = e->nodes.count;
    e->items = 0;
    for (size_t fact = e->layer == GRAMMAR ? (size_t)plan.rules + 1 : e->grammar_nodes; fact < e->first_item; fact++)
        if (e->nodes.at[fact].weight != 0) join_with_earlier(e, (Word)fact);
    for (;;) {
        if (e->fold.folding) fold_range(e);
        Word range = next_range(e);
        if (range == NONE) break;
        for (Word item; (item = next_item(e, range));) {
            admit_item(e, item);
            join_with_earlier(e, item);
            if (e->fold.folding) PUSH(&e->guard, e->fold.range, item);
        }
    }
    e->rule = NONE;
    if (!e->fold.folding) group_steps(e);
    if (e->layer == GRAMMAR) close_grammar(e);
}

static void rewind_index(const Engine *e, size_t *filed, Word relation)
{
    if (*filed > e->relations[relation].in_grammar) *filed = e->relations[relation].in_grammar;
}

/* Drops the layer of the last sentence. */
void begin_sentence(Engine *e)
{
    Guard *guard = &e->guard;
    e->first_item = e->nodes.count = e->grammar_nodes;
    e->rows.count = e->grammar_rows;
    e->steps.count = 0;
    table_clear(guard, &e->distinct_steps[SENTENCE]);
    for (Word i = 0; i < plan.relation_count; i++) {
        Relation *relation = &e->relations[i];
        memcpy(relation->highest, relation->highest + plan.relations[i].arity, plan.relations[i].arity * sizeof(Term));
        relation->popped = relation->nodes.count = relation->in_grammar;
        for (int shard = 0; shard < SHARDS; shard++) table_clear(guard, &relation->by_arguments[SENTENCE][shard]);
    }
    for (Word i = 0; i < plan.exact_index_count; i++) {
        rewind_index(e, &e->exact_indexes[i].filed, plan.exact_index_relations[i]);
        buckets_clear(guard, &e->exact_indexes[i].layers[SENTENCE]);
    }
    for (Word i = 0; i < plan.open_index_count; i++) {
        OpenLayer *layer = &e->open_indexes[i].layers[SENTENCE];
        rewind_index(e, &e->open_indexes[i].filed, plan.open_indexes[i].relation);
        layer->rows.count = layer->row_classes.count = layer->query_classes.count = 0;
        buckets_clear(guard, &layer->buckets);
    }
    bool too_many_terms = e->words.count - e->grammar_words > MAX_WORDS_KEPT;
    forget_answers(e, too_many_terms);
    if (too_many_terms) {
        e->words.count = e->grammar_words;
        table_clear(guard, &e->interned[SENTENCE]);
    }
}
