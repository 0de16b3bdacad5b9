/* The built-ins, as backends/python/primitives.py defines them. */
#include "engine.h"

static Status holds(bool condition) { return condition ? DONE : FAILED; }

/* The term with its bindings written out, so that it can be read without a frame. Its variables stay the same. */
static Ref written_out(Engine *e, Ref r)
{
    size_t numbering = begin_numbering(e);
    Term term = canonical(e, r, numbering);
    return ref(term, end_numbering_with_frame(e, numbering));
}

/* Puts the elements of a written-out list in e->scratch. */
static Status read_list(Engine *e, Term list)
{
    e->scratch.count = 0;
    for (; has_functor(e, list, CONS, 2); list = argument(e, list, 1))
        PUSH(&e->guard, e->scratch, argument(e, list, 0));
    return list == NIL ? DONE : TAG(list) == VARIABLE ? FAULT_UNBOUND : FAULT_NOT_A_LIST;
}

/* Merge sort, back and forth between the two halves of e->scratch. */
static Term *sort_scratch(Engine *e)
{
    size_t count = e->scratch.count;
    RESERVE(&e->guard, e->scratch, count);
    Term *from = e->scratch.at, *to = from + count;
    for (size_t run = 1; run < count; run *= 2) {
        spend(&e->guard, count);
        for (size_t start = 0; start < count; start += 2 * run) {
            size_t middle = start + run < count ? start + run : count,
                   end = middle + run < count ? middle + run : count;
            for (size_t i = start, j = middle, k = start; k < end; k++)
                to[k] = j == end || (i < middle && compare_terms(e, from[i], from[j]) <= 0) ? from[i++] : from[j++];
        }
        Term *sorted = to;
        to = from;
        from = sorted;
    }
    return from;
}

static Status sort_list(Engine *e, Ref list, Ref result, bool drop_repeats)
{
    list = written_out(e, list);
    Status status = read_list(e, list.term);
    if (status != DONE) return status;
    Term *sorted = sort_scratch(e);
    size_t kept = 0;
    for (size_t i = 0; i < e->scratch.count; i++)
        if (!drop_repeats || !kept || sorted[kept - 1] != sorted[i]) sorted[kept++] = sorted[i];
    return holds(unify(e, ref(list_term(e, sorted, kept), list.frame), result));
}

static Status univ(Engine *e, Ref term, Ref parts)
{
    if (TAG(term.term) != VARIABLE) {
        e->scratch.count = 0;
        PUSH(&e->guard, e->scratch, IS_COMPOUND(term.term) ? words_of(e, term.term)[NAME] : term.term);
        if (IS_COMPOUND(term.term))
            push_words(&e->guard, &e->scratch, words_of(e, term.term) + ARGUMENTS, words_of(e, term.term)[ARITY]);
        return holds(unify(e, ref(list_term(e, e->scratch.at, e->scratch.count), term.frame), parts));
    }
    parts = written_out(e, parts);
    Status status = read_list(e, parts.term);
    if (status != DONE) return status;
    if (!e->scratch.count) return FAULT_NOT_A_NAME;
    Term name = e->scratch.at[0];
    if (TAG(name) == VARIABLE) return FAULT_UNBOUND;
    if (IS_COMPOUND(name) || (e->scratch.count > 1 && TAG(name) != ATOM)) return FAULT_NOT_A_NAME;
    return holds(unify(e, term, ref(compound(e, name, e->scratch.count - 1, e->scratch.at + 1), parts.frame)));
}

static Status compare(Engine *e, Primitive primitive, Ref left, Ref right)
{
    int order;
    if (primitive >= LESS && primitive <= UNEQUAL) {
        Number a, b;
        Status status = evaluate(e, left, &a);
        if (status != DONE || (status = evaluate(e, right, &b)) != DONE) return status;
        order = compare_numbers(a, b);
    } else {
        size_t numbering = begin_numbering(e);
        Term a = canonical(e, left, numbering), b = canonical(e, right, numbering);
        end_numbering(e, numbering);
        order = compare_terms(e, a, b);
    }
    switch (primitive) {
    case LESS:
    case BEFORE: return holds(order < 0);
    case GREATER:
    case AFTER: return holds(order > 0);
    case AT_MOST:
    case NOT_AFTER: return holds(order <= 0);
    case AT_LEAST:
    case NOT_BEFORE: return holds(order >= 0);
    case EQUAL:
    case IDENTICAL: return holds(order == 0);
    default: return holds(order != 0);
    }
}

Status run_primitive(Engine *e, Primitive primitive, Ref goal)
{
    if (!IS_COMPOUND(goal.term)) return holds(primitive == SUCCEED);
    Ref first = dereference(e, ref(argument(e, goal.term, 0), goal.frame));
    Ref last = ref(argument(e, goal.term, words_of(e, goal.term)[ARITY] - 1), goal.frame);
    switch (primitive) {
    case IS_VAR: return holds(TAG(first.term) == VARIABLE);
    case IS_NONVAR: return holds(TAG(first.term) != VARIABLE);
    case HAS_NO_VARIABLE: return holds(IS_GROUND(written_out(e, first).term));
    case IS_ATOM: return holds(TAG(first.term) == ATOM);
    case IS_NUMBER: return holds(is_number(first.term));
    case IS_INTEGER: return holds(is_number(first.term) && !term_number(e, first.term).is_float);
    case IS_ATOMIC: return holds(is_number(first.term) || TAG(first.term) == ATOM);
    case HAS_ARGUMENTS: return holds(IS_COMPOUND(first.term));
    case UNIFY: return holds(unify(e, first, last));
    case NOT_UNIFIABLE: return holds(!unifiable(e, first, last));
    case UNIV: return univ(e, first, last);
    case SORT:
    case MSORT: return sort_list(e, first, last, primitive == SORT);
    case EVALUATE: {
        Number value;
        Status status = evaluate(e, last, &value);
        return status != DONE ? status : holds(unify(e, first, ref(number_term(e, value), 0)));
    }
    case COPY_TERM: {
        size_t numbering = begin_numbering(e);
        Term copy = canonical(e, first, numbering);
        return holds(unify(e, ref(copy, new_frame(e, end_numbering(e, numbering))), last));
    }
    default: return compare(e, primitive, first, last);
    }
}
