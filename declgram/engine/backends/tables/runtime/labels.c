/* Finds the labels and combinations that a sentence can use, and arranges them in runs for the emitted loops. */
#include "tables.h"

enum { UNSEEN, AWAITED, DERIVED, NEEDED };

static Word label_total(const Tables *t)
{
    return t->grammar.first_label[table_plan.table_count + table_plan.input_count];
}

static bool is_application(const Operation *operation) { return operation->kind <= APPLY_IN_CYCLE; }

/* The label that a combination reads and that the fewest others do. It is the likeliest to be missing. */
static Word rarest_label(const Tables *t, Word combination)
{
    const Word *labels = combination_at(t, combination), *readers = t->numbers.at;
    Word rarest = labels[1];
    for (Word k = 2; k <= t->read_counts.at[combination]; k++)
        if (readers[labels[k]] < readers[rarest]) rarest = labels[k];
    return rarest;
}

void index_grammar(Tables *t)
{
    const Grammar *grammar = &t->grammar;
    ZEROED(&t->guard, t->read_counts, grammar->combination_count);
    ZEROED(&t->guard, t->next_source, grammar->combination_count);
    ZEROED(&t->guard, t->first_source, label_total(t));
    ZEROED(&t->guard, t->numbers, label_total(t));
    ZEROED(&t->guard, t->spares, label_total(t));
    RESERVE(&t->guard, t->pending, label_total(t));
    for (const Operation *each = grammar->operations; each < grammar->operations + grammar->operation_count; each++) {
        if (!is_application(each)) continue;
        const RuleSpec *rule = &table_plan.rules[each->subject];
        memset(t->read_counts.at + each->first, (int)(rule->operands + rule->inputs), each->end - each->first);
    }
    for (Word i = 0; i < grammar->combination_count; i++)
        for (Word k = 1; k <= t->read_counts.at[i]; k++) t->numbers.at[combination_at(t, i)[k]]++;

    /* A counting sort: each list's start is pushed up to its end as it is filled. */
    ZEROED(&t->guard, t->first_reader, label_total(t) + 2);
    Word *starts = t->first_reader.at + 1;
    for (Word i = 0; i < grammar->combination_count; i++) {
        if (t->read_counts.at[i]) starts[rarest_label(t, i) + 1]++;
        else PUSH(&t->guard, t->axioms, i);
    }
    for (Word label = 0; label < label_total(t); label++) starts[label + 1] += starts[label];
    ZEROED(&t->guard, t->readers, starts[label_total(t)]);
    for (Word i = 0; i < grammar->combination_count; i++)
        if (t->read_counts.at[i]) t->readers.at[starts[rarest_label(t, i)]++] = i;
}

/* Each label heads a list of combinations: until it is derived those that wait for it, and then those that give it. */
INLINE void link_to(Tables *t, Word label, Word combination)
{
    t->next_source.at[combination] = t->first_source.at[label];
    t->first_source.at[label] = combination;
}

INLINE void derive(Tables *t, Word label)
{
    if (t->states.at[label] >= DERIVED) return;
    t->spares.at[label] = t->states.at[label] == AWAITED ? t->first_source.at[label] : NONE; /* the waiting ones */
    t->states.at[label] = DERIVED;
    t->first_source.at[label] = NONE;
    t->pending.at[t->pending.count++] = label;
}

INLINE void try_combination(Tables *t, Word combination)
{
    const Word *labels = combination_at(t, combination);
    for (Word k = 1; k <= t->read_counts.at[combination]; k++) {
        uint8_t *state = &t->states.at[labels[k]];
        if (*state >= DERIVED) continue;
        if (*state == UNSEEN) *state = AWAITED, t->first_source.at[labels[k]] = NONE;
        link_to(t, labels[k], combination);
        return;
    }
    derive(t, labels[0]);
    link_to(t, labels[0], combination);
}

/* Upwards from the inputs, with no regard to positions; and then downwards from the root. */
static void find_live_labels(Tables *t)
{
    const Sentence *sentence = t->sentence;
    for (Word i = 0; i < sentence->word_count; i++) derive(t, sentence->words[i]);
    for (Word i = 0; i < sentence->entry_count; i++) derive(t, (Word)sentence->entries[i].label);
    for (size_t i = 0; i < t->axioms.count; i++) try_combination(t, t->axioms.at[i]);
    while (t->pending.count) {
        Word label = POP(t->pending);
        for (Word i = t->first_reader.at[label]; i < t->first_reader.at[label + 1]; i++)
            try_combination(t, t->readers.at[i]);
        for (Word waiting = t->spares.at[label], next; waiting != NONE; waiting = next) {
            next = t->next_source.at[waiting];
            try_combination(t, waiting);
        }
    }

    Word root = t->grammar.first_label[table_plan.table_count - 1];
    derive(t, root);
    t->pending.at[0] = root, t->pending.count = 1;
    t->states.at[root] = NEEDED;
    while (t->pending.count)
        for (Word i = t->first_source.at[POP(t->pending)]; i != NONE; i = t->next_source.at[i]) {
            t->live.at[i / 64] |= (uint64_t)1 << i % 64;
            for (Word k = 1; k <= t->read_counts.at[i]; k++) {
                Word label = combination_at(t, i)[k];
                if (t->states.at[label] == DERIVED) t->pending.at[t->pending.count++] = label;
                t->states.at[label] = NEEDED;
            }
        }
}

static void number_labels(Tables *t)
{
    const Grammar *grammar = &t->grammar;
    Word sources = table_plan.table_count + table_plan.input_count;
    ZEROED(&t->guard, t->label_counts, sources);
    ZEROED(&t->guard, t->first_original, sources);
    t->originals.count = 0;
    for (Word source = 0; source < sources; source++) {
        uint8_t wanted = source < table_plan.table_count ? NEEDED : DERIVED; /* every entry needs a number */
        t->first_original.at[source] = (Word)t->originals.count;
        for (Word label = grammar->first_label[source]; label < grammar->first_label[source + 1]; label++) {
            uint64_t eight; /* most of a lexicon is unseen, so its states are skipped eight at a time */
            memcpy(&eight, t->states.at + label, sizeof eight);
            if (!eight) label += 7;
            if (!eight || t->states.at[label] < wanted) continue;
            t->numbers.at[label] = t->label_counts.at[source]++;
            PUSH(&t->guard, t->originals, label);
        }
        if (!t->label_counts.at[source]) t->label_counts.at[source] = 1;
    }
}

static void add_spare_labels(Tables *t, const Operation *settle, Run *run)
{
    run->first = (Word)t->settling.count;
    for (Word i = settle->first; i < settle->end; i++) {
        Word label = t->grammar.cycle_labels[i];
        if (t->states.at[label] != NEEDED) continue;
        t->spares.at[label] = t->label_counts.at[settle->subject]++;
        PUSH(&t->guard, t->settling, (Settling){t->numbers.at[label], t->spares.at[label]});
    }
    run->end = (Word)t->settling.count;
}

/* The first live combination from this one on, or `end`. */
INLINE Word next_live(const Tables *t, Word i, Word end)
{
    for (; i < end; i = (i | 63) + 1) {
        uint64_t bits = t->live.at[i / 64] >> i % 64;
        if (bits) return i + (Word)__builtin_ctzll(bits);
    }
    return end;
}

INLINE bool continues_group(const RuleSpec *rule, const Word *labels, const Word *before)
{
    if (rule->driver != NONE && labels[1 + rule->driver] != before[1 + rule->driver]) return false;
    if (!rule->strides) return true;
    bool continues = labels[0] == before[0] + 1;
    for (Word k = 0; k < rule->operands; k++) continues &= labels[1 + k] == before[1 + k] + rule->strides[k];
    return continues;
}

static void fill_run(Tables *t, const Operation *operation, Run *run)
{
    const RuleSpec *rule = &table_plan.rules[operation->subject];
    const Word *numbers = t->numbers.at, *input_labels = t->label_counts.at + table_plan.table_count;
    Word columns = table_plan.columns;
    double key_count = 1;
    for (Word k = 0; k < rule->inputs; k++) key_count *= input_labels[rule->sources[rule->operands + k]];
    if (key_count >= NONE) stop(&t->guard, LIMIT_MEMORY);
    *run = (Run){.first = (Word)t->origins.count, .keys = t->keys.count, .key_count = (size_t)key_count};
    RESERVE(&t->guard, t->keys, run->key_count + 1);

    for (Word i = operation->first; (i = next_live(t, i, operation->end)) < operation->end; i++) {
        const Word *original = combination_at(t, i);
        RESERVE(&t->guard, t->labels, columns);
        Word *labels = t->labels.at + t->labels.count, key = 0;
        t->labels.count += columns;
        labels[0] = (operation->kind == APPLY_IN_CYCLE ? t->spares.at : numbers)[original[0]];
        for (Word k = 1; k <= rule->operands; k++) labels[k] = numbers[original[k]];
        for (Word k = rule->operands; k < rule->operands + rule->inputs; k++)
            key = key * input_labels[rule->sources[k]] + numbers[original[1 + k]];

        bool has_new_key = t->keys.count <= run->keys + key;
        while (t->keys.count <= run->keys + key) t->keys.at[t->keys.count++] = (Word)t->groups.count;
        if (has_new_key || !continues_group(rule, labels, labels - columns))
            PUSH(&t->guard, t->groups, (Word)t->origins.count);
        PUSH(&t->guard, t->origins, i);
        PUSH(&t->guard, t->combination_keys, key);
    }
    while (t->keys.count <= run->keys + run->key_count) t->keys.at[t->keys.count++] = (Word)t->groups.count;
    run->end = (Word)t->origins.count;
    run->uses = t->use_count;
    if (rule->facts)
        t->use_count +=
            (rule->has_labels ? run->end - run->first : run->key_count) * (rule->has_lanes ? table_plan.lanes : 1);
}

void prepare_runs(Tables *t)
{
    const Grammar *grammar = &t->grammar;
    if (t->has_runs && !grammar->is_sparse) return;
    t->has_ways = false;
    ZEROED(&t->guard, t->states, label_total(t) + 8);
    ZEROED(&t->guard, t->live, grammar->combination_count / 64 + 1);
    if (grammar->is_sparse) {
        find_live_labels(t);
    } else {
        memset(t->states.at, NEEDED, t->states.count);
        memset(t->live.at, 0xFF, t->live.count * sizeof *t->live.at);
    }
    number_labels(t);

    ZEROED(&t->guard, t->runs, grammar->operation_count);
    t->settling.count = t->keys.count = t->groups.count = t->labels.count = 0;
    t->origins.count = t->combination_keys.count = t->use_count = 0;
    RESERVE(&t->guard, t->labels, 1);
    for (Word i = 0; i < grammar->operation_count; i++)
        if (grammar->operations[i].kind == SETTLE) add_spare_labels(t, &grammar->operations[i], &t->runs.at[i]);
    for (Word i = 0; i < grammar->operation_count; i++)
        if (is_application(&grammar->operations[i])) fill_run(t, &grammar->operations[i], &t->runs.at[i]);
    PUSH(&t->guard, t->groups, (Word)t->origins.count);
    t->has_runs = true;
    t->sentence->has_same_values = false;
}
