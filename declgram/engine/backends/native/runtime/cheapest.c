/* Each node's cheapest derivation. On cycles: Knuth (1977), or rounds of Bellman and Ford if a cost is negative. */
#include "sweep.h"

typedef struct {
    Price price;
    Word node;
} Queued;
typedef struct {
    Word head, step, next;
} Use;

typedef struct {
    Guard *guard;
    const Forest *forest;
    Price *best;
    Word *chosen;
    uint8_t *tied;
    VECTOR(Queued) heap;
    VECTOR(Use) uses; /* the steps that stay in the component, chained by the child that they use */
    Words last_use;
} Auction;

/* Lets a step bid for its conclusion. True if it wins. */
INLINE bool bid(Auction *auction, Word node, Word step)
{
    const Word *children = children_of(auction->forest, step);
    Price price = {0, 1}, *best = &auction->best[node];
    for (Word i = 0; i < auction->forest->width; i++) {
        price.cost += auction->best[children[i]].cost;
        price.size += auction->best[children[i]].size;
    }
    if (!(price.cost <= best->cost) || price.cost == INFINITY) return false;
    if (price.cost == -INFINITY) price.size = 0;
    if (!is_cheaper(price, *best)) {
        auction->tied[node] |= price.size == best->size && step != auction->chosen[node];
        return false;
    }
    *best = price;
    auction->chosen[node] = step;
    auction->tied[node] = false;
    return true;
}

static void take_bids(Auction *auction, Word node)
{
    Word first = auction->forest->first_step[node], end = auction->forest->first_step[node + 1];
    spend(auction->guard, end - first);
    for (Word step = first; step < end; step++) bid(auction, node, step);
}

static void queue_up(Auction *auction, Word node)
{
    Queued entry = {auction->best[node], node};
    HEAP_PUSH(auction->guard, auction->heap, entry);
}

static void list_uses(Auction *auction, Component component)
{
    const Forest *forest = auction->forest;
    ZEROED(auction->guard, auction->uses, 1); /* use 0 ends a chain */
    ZEROED(auction->guard, auction->last_use, component.end - component.first);
    for (Word node = component.first; node < component.end; node++)
        for (Word step = forest->first_step[node]; step < forest->first_step[node + 1]; step++)
            for (Word i = 0; i < forest->width; i++) {
                Word child = children_of(forest, step)[i];
                if (!is_within(component, child)) continue;
                Word *last = &auction->last_use.at[child - component.first];
                PUSH(auction->guard, auction->uses, (Use){node, step, *last});
                *last = (Word)auction->uses.count - 1;
            }
}

static void knuth(Auction *auction, Component component)
{
    for (Word node = component.first; node < component.end; node++)
        if (auction->best[node].cost < INFINITY) queue_up(auction, node);
    while (auction->heap.count) {
        Queued settled = auction->heap.at[0];
        HEAP_DROP(auction->heap);
        if (is_cheaper(auction->best[settled.node], settled.price)) continue;
        for (Word k = auction->last_use.at[settled.node - component.first]; k; k = auction->uses.at[k].next) {
            spend(auction->guard, 1);
            if (bid(auction, auction->uses.at[k].head, auction->uses.at[k].step))
                queue_up(auction, auction->uses.at[k].head);
        }
    }
}

static void bellman_ford(Auction *auction, Component component)
{
    bool changed = true;
    for (size_t round = 1; changed; round++) {
        changed = false;
        spend(auction->guard, auction->uses.count);
        for (const Use *use = auction->uses.at + 1; use < auction->uses.at + auction->uses.count; use++) {
            if (!bid(auction, use->head, use->step)) continue;
            changed = true;
            if (round > component.end - component.first) auction->best[use->head] = (Price){-INFINITY, 0};
        }
    }
}

void find_cheapest(Guard *guard, const Forest *forest, Price *best, Word *chosen, uint8_t *tied)
{
    Auction auction = {.guard = guard, .forest = forest, .best = best, .chosen = chosen, .tied = tied};
    bool any_negative = false;
    for (Word node = 1; node < forest->nodes; node++) auction.best[node] = (Price){INFINITY, 0};
    for (Word i = 0; i < forest->fact_count; i++) {
        auction.best[forest->facts[i]].cost = forest->fact_values[i];
        any_negative |= forest->fact_values[i] < 0;
    }
    for (Word node = 1, cycles = 0; node < forest->nodes; node++) {
        take_bids(&auction, node);
        if (cycles < forest->cycle_count && cycle(forest, cycles).end == node + 1) {
            Component component = cycle(forest, cycles++);
            list_uses(&auction, component);
            (any_negative ? bellman_ford : knuth)(&auction, component);
        }
    }
}

void cheapest_task(void *data)
{
    Sweep *sweep = data;
    find_cheapest(&sweep->guard, sweep->forest, sweep->results[0], sweep->results[1], sweep->results[2]);
}
