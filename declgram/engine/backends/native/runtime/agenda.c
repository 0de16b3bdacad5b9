/* The items that wait to be joined. Their order changes speed, never an answer.
 *
 * Items whose integer arguments cover the same range leave together: ranges that end earlier first, and of those the
 * narrowest. Where the integers are positions, that is left to right, so consecutive items feed the same few
 * conclusions, which stay in the processor's cache. Items without integers leave in the order they came.
 */
#include "engine.h"

static bool is_earlier(const Agenda *agenda, Word a, Word b)
{
    return agenda->queues.at[a].priority < agenda->queues.at[b].priority;
}

static void activate(Engine *e, Word queue)
{
    Agenda *agenda = &e->agenda;
    PUSH(&e->guard, agenda->heap, queue);
    Word *heap = agenda->heap.at;
    size_t i = agenda->heap.count - 1;
    for (; i && is_earlier(agenda, queue, heap[(i - 1) / 2]); i = (i - 1) / 2) heap[i] = heap[(i - 1) / 2];
    heap[i] = queue;
}

static void deactivate_first(Agenda *agenda)
{
    Word *heap = agenda->heap.at, last = POP(agenda->heap);
    size_t i = 0;
    for (size_t child = 1; child < agenda->heap.count; i = child, child = 2 * i + 1) {
        child += child + 1 < agenda->heap.count && is_earlier(agenda, heap[child + 1], heap[child]);
        if (!is_earlier(agenda, heap[child], last)) break;
        heap[i] = heap[child];
    }
    heap[i] = last;
}

void enqueue(Engine *e, Word node, Term low, Term high)
{
    Agenda *agenda = &e->agenda;
    Word key[] = {high, ~low}, *known = table_get(&agenda->by_range, key, 2, 1);
    if (!known) {
        PUSH(&e->guard, agenda->queues, (Queue){(uint64_t)key[0] << 32 | key[1], 0, 0, false});
        known = table_put(&e->guard, &agenda->by_range, key, 2, 1);
        *known = (Word)agenda->queues.count;
    }
    Queue *queue = &agenda->queues.at[*known - 1];
    if (queue->first) e->nodes.at[queue->last].next_waiting = node;
    else queue->first = node;
    queue->last = node;
    if (!queue->is_active) activate(e, *known - 1);
    queue->is_active = true;
}

/* A range stays off the heap while its items leave, so that those that it gains meanwhile leave with them. */
Word next_range(Engine *e)
{
    Agenda *agenda = &e->agenda;
    if (!agenda->heap.count) {
        agenda->queues.count = 0;
        table_clear(&e->guard, &agenda->by_range);
        return NONE;
    }
    Word range = agenda->heap.at[0];
    deactivate_first(agenda);
    return range;
}

Word next_item(Engine *e, Word range)
{
    Queue *queue = &e->agenda.queues.at[range];
    Word node = queue->first;
    if (node) queue->first = e->nodes.at[node].next_waiting;
    else queue->is_active = false;
    __builtin_prefetch(&e->nodes.at[queue->first]);
    return node;
}
