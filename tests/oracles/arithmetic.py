"""Rules over numbers, read literally: an offset means its value, and conditions run from left to right.

Terms are as in deduction.py, but always ground once matched. An offset is ("+", variable, integer).
"""

import itertools
import operator

from tests.oracles.deduction import TooLarge, is_variable

FUNCTIONS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "abs": abs, "max": max}
TESTS = {
    "<": operator.lt,
    ">": operator.gt,
    "=<": operator.le,
    ">=": operator.ge,
    "=:=": operator.eq,
    "=\\=": operator.ne,
}


def value(term, env):
    if isinstance(term, tuple):
        return FUNCTIONS[term[0]](*(value(arg, env) for arg in term[1:]))
    return env[term] if is_variable(term) else term


def match(pattern, found, env):
    """1 and 1.0 do not match."""
    if isinstance(pattern, tuple):
        sign, variable, by = pattern
        return match(variable, found - by if sign == "+" else found + by, env)
    if is_variable(pattern) and pattern not in env:
        return env | {pattern: found}
    return env if repr(value(pattern, env)) == repr(found) else None


def match_literal(literal, row, env):
    if literal[0] != row[0]:
        return None
    for pattern, found in zip(literal[1:], row[1:], strict=True):
        if (env := match(pattern, found, env)) is None:
            return None
    return env


def solve(goals, env, known):
    if not goals:
        yield env
        return
    name, *args = goals[0]
    if name == "is":
        options = [match(args[0], value(args[1], env), env)]
    elif name in TESTS:
        options = [env] if TESTS[name](value(args[0], env), value(args[1], env)) else []
    elif name == "not":
        options = [] if any(True for _ in solve(args, env, known)) else [env]
    elif name == "between":
        options = [match(args[2], n, env) for n in range(args[0], args[1] + 1)]
    else:
        options = [match_literal(goals[0], row, env) for row in known]
    for extended in options:
        if extended is not None:
            yield from solve(goals[1:], extended, known)


def all_steps(rules, facts):
    """The steps (rule, conclusion, children), with the weight as a last child. They are keyed by text, as 1 == 1.0."""
    steps, size = {}, -1
    while size < len(steps):
        size, known = len(steps), list({repr(t): t for t in (*facts, *(step[1] for step in steps.values()))}.values())
        if len(known) > 60:
            raise TooLarge
        for name, antecedents, conditions, conclusion, weight in rules:
            for children in itertools.product(*([row for row in known if row[0] == a[0]] for a in antecedents)):
                env = {}
                for antecedent, child in zip(antecedents, children, strict=True):
                    env = None if env is None else match_literal(antecedent, child, env)
                for solution in solve(conditions, env, known) if env is not None else ():
                    factor = [] if weight is None else [("$factor", float(value(weight, solution)))]
                    if factor != [("$factor", 0)]:
                        item = (conclusion[0], *(value(arg, solution) for arg in conclusion[1:]))
                        step = (name, item, [*children, *factor])
                        steps[repr(step)] = step
    return list(steps.values())
