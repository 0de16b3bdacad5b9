/* The exact number of derivations in a forest without cycles. A number is 32-bit digits, the least first. */
#include "sweep.h"

typedef struct {
    const Word *digits;
    size_t length;
} Natural;

/* sum += a * b */
static void add_product(Guard *guard, Words *sum, Natural a, Natural b)
{
    size_t length = a.length + b.length;
    if (32 * length > guard->settings.max_count_bits + 64) stop(guard, LIMIT_COUNT_SIZE);
    while (sum->count < length) PUSH(guard, *sum, 0);
    for (size_t i = 0; i < a.length; i++) {
        uint64_t carry = 0;
        for (size_t j = 0; j < b.length || carry; j++) {
            if (i + j == sum->count) PUSH(guard, *sum, 0);
            carry += sum->at[i + j] + (j < b.length ? (uint64_t)a.digits[i] * b.digits[j] : 0);
            sum->at[i + j] = (Word)carry;
            carry >>= 32;
        }
        spend(guard, b.length);
    }
    while (sum->count && !TOP(*sum)) sum->count--;
}

typedef struct {
    Words digits, start; /* node n has the digits from start[n] up to start[n + 1] */
    Words sum, partial[2];
} Tally;

static Natural count_of(const Tally *tally, Word node)
{
    return (Natural){tally->digits.at + tally->start.at[node], tally->start.at[node + 1] - tally->start.at[node]};
}

static void add_derivations(Guard *guard, Tally *tally, const Word *children, Word width)
{
    Natural so_far = count_of(tally, 0), waiting = so_far;
    for (Word i = 0, turn = 0; i < width; i++) {
        Natural factor = count_of(tally, children[i]);
        if (factor.length == 1 && factor.digits[0] == 1) continue;
        if (so_far.digits == tally->digits.at) {
            so_far = waiting;
        } else {
            Words *partial = &tally->partial[turn++ % 2];
            partial->count = 0;
            add_product(guard, partial, so_far, waiting);
            so_far = (Natural){partial->at, partial->count};
        }
        waiting = factor;
    }
    add_product(guard, &tally->sum, so_far, waiting);
}

/* The results are room for the root's digits, and their number. */
void count_task(void *data)
{
    Sweep *sweep = data;
    Guard *guard = &sweep->guard;
    const Forest *forest = sweep->forest;
    Tally tally = {0};
    PUSH(guard, tally.start, 0);
    for (Word node = 0; node < forest->nodes; node++) {
        tally.sum.count = 0;
        if (forest->first_step[node] == forest->first_step[node + 1] && node + 1 < forest->nodes)
            PUSH(guard, tally.sum, 1);
        for (Word step = forest->first_step[node]; step < forest->first_step[node + 1]; step++)
            add_derivations(guard, &tally, children_of(forest, step), forest->width);
        push_words(guard, &tally.digits, tally.sum.at, tally.sum.count);
        PUSH(guard, tally.start, (Word)tally.digits.count);
    }
    Word *room = sweep->results[1];
    if (tally.sum.count <= *room) memcpy(sweep->results[0], tally.sum.at, tally.sum.count * sizeof(Word));
    *room = (Word)tally.sum.count;
}
