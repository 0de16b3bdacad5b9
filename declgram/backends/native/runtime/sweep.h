/* Passes over a finished forest. forest/sweeps.py holds their plain definitions. */
#ifndef DECLGRAM_SWEEP_H
#define DECLGRAM_SWEEP_H

#include "guard.h"

#include <math.h>

/* As forest/forest.py. Node 0 pads short steps, and weighs one. */
typedef struct {
    const Word *steps, *first_step, *cycles, *facts;
    const double *fact_values;
    Word width, nodes, cycle_count, fact_count;
} Forest;

typedef struct { Word first, end; } Component;

INLINE const Word *children_of(const Forest *forest, size_t step) { return forest->steps + step * (forest->width + 1) + 1; }
INLINE bool is_within(Component component, Word node) { return node >= component.first && node < component.end; }
INLINE Component cycle(const Forest *forest, size_t i) { return (Component){forest->cycles[2 * i], forest->cycles[2 * i + 1]}; }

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

/* mantissa * 2 ** exponent, which no sentence can underflow. Zero and infinity are in the mantissa. */
typedef struct { double mantissa, exponent; } Weight;
#define ZERO ((Weight){0, 0})
#define ONE ((Weight){1, 0})

/* 2 ** exponent for an exponent that is not positive; never 0, so that infinity stays infinite. */
INLINE double scale_down(double exponent)
{
    uint64_t bits = (uint64_t)(int64_t)((exponent > -1000 ? exponent : -1000) + 1023) << 52;
    double power;
    memcpy(&power, &bits, sizeof power);
    return power;
}

INLINE Weight raw_product(Weight a, Weight b) { return (Weight){a.mantissa * b.mantissa, a.exponent + b.exponent}; }

INLINE void accumulate(Weight *sum, Weight term)
{
    if (!(term.mantissa > 0)) return; /* also drops zero times infinity */
    if (sum->mantissa == 0) *sum = term;
    else if (term.exponent <= sum->exponent) sum->mantissa += term.mantissa * scale_down(term.exponent - sum->exponent);
    else *sum = (Weight){sum->mantissa * scale_down(sum->exponent - term.exponent) + term.mantissa, term.exponent};
}

/* linear.c */
Weight normal(Weight);
Weight product(Weight, Weight);
double to_double(Weight);

/* x = A x + b, with A given entry by entry. */
typedef struct { Word column, next; Weight value; } Entry;
typedef struct {
    Words last_entry, row_start;
    VECTOR(Entry) entries, solved;
    VECTOR(Weight) row;
    VECTOR(uint64_t) present;
} LinearSystem;
void begin_system(Guard *, LinearSystem *, size_t size);
void add_entry(Guard *, LinearSystem *, Word row, Word column, Weight);
void solve_system(Guard *, LinearSystem *, Weight *b, double tolerance);

/* Each is a task for guarded(), and takes a Sweep. */
void inside_task(void *);
void cheapest_task(void *);
void count_task(void *);

#endif
