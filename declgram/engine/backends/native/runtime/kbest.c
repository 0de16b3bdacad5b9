/* The facts' counts in the k heaviest derivations: Huang and Chiang (2005), as forest/kbest.py. */
#include "sweep.h"

#define COST_UNITS_PER_BIT 0x1p40
#define TILT_UNIT 0x1p-44

typedef struct {
    Price price;
    Word step, ranks; /* where the ranks of its children's derivations stand in the pool */
} Pick;
typedef struct {
    VECTOR(Pick) found, candidates;
    bool started, exhausted;
} Ranked;
typedef struct {
    Word node, rank;
} Part;

typedef struct {
    Guard *guard;
    const Forest *forest;
    Price *best;
    Word *chosen;
    Ranked **ranked;
    Words pool; /* begins with the zeros that all first choices share */
    VECTOR(Part) parts;
} Ranking;

INLINE bool is_leaf(const Forest *forest, Word node)
{
    return forest->first_step[node] == forest->first_step[node + 1];
}

static Ranked *ranked_of(Ranking *r, Word node)
{
    if (!r->ranked[node]) {
        r->ranked[node] = allocate(r->guard, 1, sizeof(Ranked));
        PUSH(r->guard, r->ranked[node]->found, (Pick){r->best[node], r->chosen[node], 0});
    }
    return r->ranked[node];
}

static bool is_settled(Ranking *r, Part part)
{
    const Ranked *state = ranked_of(r, part.node);
    return part.rank < state->found.count || state->exhausted;
}

static void offer_choice(Ranking *r, Ranked *state, Word step, Word ranks)
{
    Pick pick = {{0, 1}, step, ranks};
    for (Word i = 0; i < r->forest->width; i++) {
        Word child = children_of(r->forest, step)[i], rank = r->pool.at[ranks + i];
        Price price = rank ? r->ranked[child]->found.at[rank].price : r->best[child];
        pick.price.cost += price.cost;
        pick.price.size += price.size;
    }
    spend(r->guard, 1);
    if (pick.price.cost < INFINITY) HEAP_PUSH(r->guard, state->candidates, pick);
}

/* No child before the last that has grown may grow, so that no choice is made twice. */
static Word first_to_grow(const Ranking *r, Pick last)
{
    Word position = r->forest->width - 1;
    while (position && !r->pool.at[last.ranks + position]) position--;
    return position;
}

/* Finds a node's next derivation; or, if that needs more derivations of its children, asks for those. */
static void advance_ranking(Ranking *r, Word node)
{
    const Forest *forest = r->forest;
    Ranked *state = ranked_of(r, node);
    Pick last = TOP(state->found);
    const Word *children = children_of(forest, last.step);
    size_t waiting = r->parts.count;
    for (Word i = first_to_grow(r, last); i < forest->width; i++) {
        Part next = {children[i], r->pool.at[last.ranks + i] + 1};
        if (!is_leaf(forest, next.node) && !is_settled(r, next)) PUSH(r->guard, r->parts, next);
    }
    if (r->parts.count > waiting) return;
    for (Word step = forest->first_step[node]; !state->started && step < forest->first_step[node + 1]; step++)
        if (step != last.step) offer_choice(r, state, step, 0);
    state->started = true;
    for (Word i = first_to_grow(r, last); i < forest->width; i++) {
        if (is_leaf(forest, children[i])) continue;
        if (r->pool.at[last.ranks + i] + 1 >= r->ranked[children[i]]->found.count) continue;
        if (r->pool.count > NONE - forest->width) stop(r->guard, LIMIT_MEMORY);
        Word ranks = (Word)r->pool.count;
        RESERVE(r->guard, r->pool, forest->width);
        for (Word j = 0; j < forest->width; j++) r->pool.at[r->pool.count++] = r->pool.at[last.ranks + j] + (j == i);
        offer_choice(r, state, last.step, ranks);
    }
    state->exhausted = !state->candidates.count;
    if (state->exhausted) return;
    PUSH(r->guard, state->found, state->candidates.at[0]);
    HEAP_DROP(state->candidates);
}

static bool find_derivation(Ranking *r, Part wanted)
{
    PUSH(r->guard, r->parts, wanted);
    while (r->parts.count) {
        if (is_settled(r, TOP(r->parts))) r->parts.count--;
        else advance_ranking(r, TOP(r->parts).node);
    }
    return wanted.rank < r->ranked[wanted.node]->found.count;
}

static void list_leaves(Ranking *r, Part top, Words *leaves)
{
    PUSH(r->guard, r->parts, top);
    while (r->parts.count) {
        Part part = POP(r->parts);
        spend(r->guard, 1);
        if (is_leaf(r->forest, part.node)) {
            PUSH(r->guard, *leaves, part.node);
            continue;
        }
        Pick pick = part.rank ? r->ranked[part.node]->found.at[part.rank] : (Pick){.step = r->chosen[part.node]};
        for (Word i = 0; i < r->forest->width; i++) {
            Part below = {children_of(r->forest, pick.step)[i], r->pool.at[pick.ranks + i]};
            if (below.node) PUSH(r->guard, r->parts, below);
        }
    }
}

static void start_ranking(Ranking *r, const uint16_t *tilts)
{
    Forest priced = *r->forest;
    double *costs = allocate(r->guard, priced.fact_count + (size_t)1, sizeof(double));
    for (Word i = 0; i < priced.fact_count; i++) {
        int exponent;
        double mantissa = frexp(priced.fact_values[i] * (1 - tilts[i] * TILT_UNIT), &exponent);
        costs[i] = ceil(-log2(mantissa) * COST_UNITS_PER_BIT) - exponent * COST_UNITS_PER_BIT;
    }
    priced.fact_values = costs;
    r->best = allocate(r->guard, priced.nodes, sizeof(Price));
    r->chosen = allocate(r->guard, priced.nodes, sizeof(Word));
    r->ranked = allocate(r->guard, priced.nodes, sizeof(Ranked *));
    ZEROED(r->guard, r->pool, priced.width);
    find_cheapest(r->guard, &priced, r->best, r->chosen, allocate(r->guard, priced.nodes, 1));
}

/* The results are k, the facts' tilts, the total weight, and the facts' counts. The last two come zeroed. */
void best_counts_task(void *data)
{
    Sweep *sweep = data;
    const Forest *forest = sweep->forest;
    Word k = *(Word *)sweep->results[0], root = forest->nodes - 1;
    Weight *total = sweep->results[2];
    double *counts = sweep->results[3];
    Ranking r = {.guard = &sweep->guard, .forest = forest};
    start_ranking(&r, sweep->results[1]);
    if (r.best[root].cost == -INFINITY) total->mantissa = INFINITY;
    if (isinf(r.best[root].cost)) return;

    Word *fact_of = allocate(r.guard, forest->nodes, sizeof(Word));
    Weight *used = allocate(r.guard, forest->fact_count + (size_t)1, sizeof(Weight));
    for (Word i = 0; i < forest->fact_count; i++) fact_of[forest->facts[i]] = i;
    Words leaves = {0};
    for (Word rank = 0; rank < k && find_derivation(&r, (Part){root, rank}); rank++) {
        leaves.count = 0;
        list_leaves(&r, (Part){root, rank}, &leaves);
        Weight weight = ONE;
        for (size_t i = 0; i < leaves.count; i++)
            weight = product(weight, normal((Weight){forest->fact_values[fact_of[leaves.at[i]]], 0}));
        for (size_t i = 0; i < leaves.count; i++) accumulate(&used[fact_of[leaves.at[i]]], weight);
        accumulate(total, weight);
    }
    for (Word i = 0; i < forest->fact_count; i++) counts[i] = ratio(used[i], *total);
}
