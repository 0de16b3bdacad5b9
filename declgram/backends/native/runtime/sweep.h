/* Passes over a finished forest. forest/sweeps.py holds their plain definitions. */
#ifndef DECLGRAM_SWEEP_H
#define DECLGRAM_SWEEP_H

#include "weight.h"

/* As forest/forest.py. Node 0 pads short steps, and weighs one. */
typedef struct {
    const Word *steps, *first_step, *cycles, *facts;
    const double *fact_values;
    Word width, nodes, cycle_count, fact_count;
} Forest;

typedef struct {
    Word first, end;
} Component;

INLINE const Word *children_of(const Forest *forest, size_t step)
{
    return forest->steps + step * (forest->width + 1) + 1;
}
INLINE bool is_within(Component component, Word node) { return node >= component.first && node < component.end; }
INLINE Component cycle(const Forest *forest, size_t i)
{
    return (Component){forest->cycles[2 * i], forest->cycles[2 * i + 1]};
}

INLINE bool is_cyclic_step(const Forest *forest, Component component, size_t step)
{
    bool found = false;
    for (Word i = 0; i < forest->width; i++) found |= children_of(forest, step)[i] >= component.first;
    return found;
}

typedef struct {
    Guard guard;
    const Forest *forest;
    void *results[3];
} Sweep;

/* Each is a task for guarded(), and takes a Sweep. */
void inside_task(void *);
void cheapest_task(void *);
void count_task(void *);

#endif
