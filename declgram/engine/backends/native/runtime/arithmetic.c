/* `is`, as language/arithmetic.py defines it. */
#include "engine.h"

#include <math.h>

/* A function is known by the number of its atom: codec.py interns these first, in this order. */
typedef enum {
    PLUS = 2,
    MINUS,
    TIMES,
    DIVIDE,
    QUOTIENT,
    MODULO,
    MINIMUM,
    MAXIMUM,
    POWER,
    POWER_TOO,
    ABSOLUTE,
    FLOOR,
    CEILING,
    ROUND,
    TRUNCATE,
    TO_FLOAT,
    SQUARE_ROOT,
    EXPONENTIAL,
    LOGARITHM
} Function;

static bool is_function(Function function, Word arity)
{
    if (function == DIVIDE) return arity == 3; /* X/Y is X/{all}Y */
    if (arity == 1) return function == MINUS || (function >= ABSOLUTE && function <= LOGARITHM);
    return arity == 2 && function >= PLUS && function <= POWER_TOO;
}

static double as_real(Number number) { return number.is_float ? number.real : (double)number.integer; }

static Status real_result(double real, Number *result)
{
    *result = (Number){.is_float = true, .real = real + 0.0};
    return isnan(real) ? FAULT_UNDEFINED : isinf(real) ? FAULT_OVERFLOW : DONE;
}

static Status whole_result(double real, Number *result)
{
    if (real < -0x1p63 || real >= 0x1p63) return FAULT_OVERFLOW;
    *result = (Number){.integer = (int64_t)real};
    return DONE;
}

static Status apply_unary(Function function, Number *x)
{
    double real = as_real(*x);
    switch (function) {
    case TO_FLOAT: return real_result(real, x);
    case SQUARE_ROOT: return real_result(sqrt(real), x);
    case EXPONENTIAL: return real_result(exp(real), x);
    case LOGARITHM: return real > 0 ? real_result(log(real), x) : FAULT_UNDEFINED;
    case MINUS:
    case ABSOLUTE:
        if (function == ABSOLUTE && real >= 0) return DONE;
        if (x->is_float) return real_result(-real, x);
        return __builtin_sub_overflow((int64_t)0, x->integer, &x->integer) ? FAULT_OVERFLOW : DONE;
    default:
        if (!x->is_float) return DONE;
        if (function == FLOOR || function == CEILING)
            return whole_result(function == FLOOR ? floor(real) : ceil(real), x);
        return whole_result(function == ROUND ? round(real) : trunc(real), x);
    }
}

static Status apply_to_reals(Function function, double a, double b, Number *result)
{
    switch (function) {
    case PLUS: return real_result(a + b, result);
    case MINUS: return real_result(a - b, result);
    case TIMES: return real_result(a * b, result);
    case DIVIDE: return b == 0 ? FAULT_UNDEFINED : real_result(a / b, result);
    case POWER:
    case POWER_TOO: return a == 0 && b < 0 ? FAULT_UNDEFINED : real_result(pow(a, b), result);
    default: return FAULT_NOT_AN_INTEGER;
    }
}

static bool power_overflows(int64_t base, int64_t exponent, int64_t *result)
{
    for (*result = 1; exponent; exponent >>= 1) {
        if ((exponent & 1) && __builtin_mul_overflow(*result, base, result)) return true;
        if (exponent > 1 && __builtin_mul_overflow(base, base, &base)) return true;
    }
    return false;
}

static Status apply_to_integers(Function function, int64_t a, int64_t b, Number *x)
{
    switch (function) {
    case PLUS: return __builtin_add_overflow(a, b, &x->integer) ? FAULT_OVERFLOW : DONE;
    case MINUS: return __builtin_sub_overflow(a, b, &x->integer) ? FAULT_OVERFLOW : DONE;
    case TIMES: return __builtin_mul_overflow(a, b, &x->integer) ? FAULT_OVERFLOW : DONE;
    case POWER:
    case POWER_TOO:
        if (b < 0) return apply_to_reals(function, (double)a, (double)b, x);
        return power_overflows(a, b, &x->integer) ? FAULT_OVERFLOW : DONE;
    default:
        if (b == 0) return FAULT_UNDEFINED;
        if (b == -1) return apply_to_integers(TIMES, a, function == MODULO ? 0 : -1, x); /* the least integer traps */
        if (function == DIVIDE && a % b) return apply_to_reals(function, (double)a, (double)b, x);
        x->integer = function != MODULO ? a / b : a % b && (a < 0) != (b < 0) ? a % b + b : a % b;
        return DONE;
    }
}

static Status apply_binary(Function function, Number *x, Number y)
{
    if (function == MINIMUM || function == MAXIMUM) {
        if (compare_numbers(y, *x) == (function == MINIMUM ? -1 : 1)) *x = y;
        return DONE;
    }
    if (x->is_float || y.is_float) return apply_to_reals(function, as_real(*x), as_real(y), x);
    return apply_to_integers(function, x->integer, y.integer, x);
}

Status evaluate(Engine *e, Ref expression, Number *result)
{
    /* The stack holds expressions, and functions that wait for them: NUMBERED with the arity in place of a frame. */
    e->refs.count = e->numbers.count = 0;
    PUSH(&e->guard, e->refs, expression);
    for (size_t seen = 0; e->refs.count; seen++) {
        if (seen > 2 * e->guard.settings.max_term_size) stop(&e->guard, LIMIT_TERM_SIZE);
        spend(&e->guard, 1);
        Ref r = dereference(e, POP(e->refs));
        if (TAG(r.term) == VARIABLE) return FAULT_UNBOUND;
        if (TAG(r.term) == NUMBERED) {
            Function function = (Function)PAYLOAD(r.term);
            Number last = r.frame == 1 ? TOP(e->numbers) : POP(e->numbers);
            Status status =
                r.frame == 1 ? apply_unary(function, &TOP(e->numbers)) : apply_binary(function, &TOP(e->numbers), last);
            if (status != DONE) return status;
        } else if (is_number(r.term)) {
            PUSH(&e->guard, e->numbers, term_number(e, r.term));
        } else {
            if (!IS_COMPOUND(r.term)) return FAULT_NOT_A_NUMBER;
            Word function = PAYLOAD(words_of(e, r.term)[NAME]), arity = words_of(e, r.term)[ARITY];
            if (!is_function((Function)function, arity)) return FAULT_NOT_A_NUMBER;
            PUSH(&e->guard, e->refs, ref(TERM(NUMBERED, function), arity));
            if (arity > 1) PUSH(&e->guard, e->refs, ref(argument(e, r.term, arity - 1), r.frame));
            PUSH(&e->guard, e->refs, ref(argument(e, r.term, 0), r.frame));
        }
    }
    *result = e->numbers.at[0];
    return DONE;
}
