/* What Python calls to weigh a forest: see backends/native/sweeps.py. Python owns the forest and the results. */
#include "sweep.h"

static Status run_sweep(void (*task)(void *), const Settings *settings, const Forest *forest, void *a, void *b, void *c)
{
    Sweep sweep = {.guard.settings = *settings, .forest = forest, .results = {a, b, c}};
    start_clock(&sweep.guard);
    Status status = guarded(&sweep.guard, task, &sweep);
    release_all(&sweep.guard);
    return status;
}

EXPORT Status dg_inside(const Settings *settings, const Forest *forest, Weight *inside, Weight *outside)
{
    return run_sweep(inside_task, settings, forest, inside, outside, NULL);
}

EXPORT Status dg_cheapest(const Settings *settings, const Forest *forest, double *prices, Word *steps, uint8_t *tied)
{
    return run_sweep(cheapest_task, settings, forest, prices, steps, tied);
}

/* `length` is the room on the way in, and the number of digits on the way out. If they do not fit, none are written. */
EXPORT Status dg_count(const Settings *settings, const Forest *forest, Word *digits, Word *length)
{
    return run_sweep(count_task, settings, forest, digits, length, NULL);
}
