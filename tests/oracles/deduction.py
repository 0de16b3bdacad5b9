"""The rule language read literally: try every combination, then run the conditions from left to right.

A term is a string (a variable if it begins with a capital) or a tuple of a name and arguments.
"""

import itertools

fresh = itertools.count()


class TooLarge(Exception):
    pass


def is_variable(term):
    return isinstance(term, str) and term[0].isupper()


def resolve(term, env):
    if is_variable(term):
        return resolve(env[term], env) if term in env else term
    return (term[0], *(resolve(arg, env) for arg in term[1:])) if isinstance(term, tuple) else term


def variables(term):
    if isinstance(term, tuple):
        return [variable for arg in term[1:] for variable in variables(arg)]
    return [term] if is_variable(term) else []


def substitute(term, names):
    return (
        (term[0], *(substitute(arg, names) for arg in term[1:])) if isinstance(term, tuple) else names.get(term, term)
    )


def renamed(term):
    return substitute(term, {variable: f"V{next(fresh)}" for variable in variables(term)})


def canonical(term):
    return substitute(term, {v: chr(ord("A") + i) for i, v in enumerate(dict.fromkeys(variables(term)))})


def unify(a, b, env):
    a, b = resolve(a, env), resolve(b, env)
    if a == b:
        return env
    if is_variable(a) or is_variable(b):
        a, b = (a, b) if is_variable(a) else (b, a)
        return None if a in variables(b) else env | {a: b}
    if not (isinstance(a, tuple) and isinstance(b, tuple) and a[0] == b[0] and len(a) == len(b)):
        return None
    for x, y in zip(a[1:], b[1:], strict=True):
        if (env := unify(x, y, env)) is None:
            return None
    return env


def solve(goals, env, known, helpers):
    if not goals:
        yield env
        return
    name, *args = goal = resolve(goals[0], env)
    if name in ("not", "var", "ground", "==", "\\==", "\\="):
        holds = {
            "not": lambda: next(solve(args, env, known, helpers), None) is None,
            "var": lambda: is_variable(args[0]),
            "ground": lambda: not variables(args[0]),
            "==": lambda: args[0] == args[1],
            "\\==": lambda: args[0] != args[1],
            "\\=": lambda: unify(*args, env) is None,
        }[name]()
        options = [(env, [])] if holds else []
    elif name in ("=", "copy_term"):
        options = [(unify(args[0] if name == "=" else renamed(args[0]), args[1], env), [])]
    else:
        clauses = [renamed(("clause", *clause))[1:] for clause in [*helpers, *([term] for term in known)]]
        options = [(unify(goal, head, env), body) for head, *body in clauses]
    for extended, body in options:
        if extended is not None:
            yield from solve([*body, *goals[1:]], extended, known, helpers)


def all_steps(rules, helpers, facts):
    """The set of (rule, conclusion, children)."""
    steps, size = set(), -1
    while size < len(steps):
        size, known = len(steps), {*map(canonical, facts), *(conclusion for _, conclusion, _ in steps)}
        if len(known) > 40 or any(len(str(term)) > 120 for term in known):
            raise TooLarge
        for name, antecedents, conditions, conclusion in rules:
            candidates = [[term for term in known if term[0] == antecedent[0]] for antecedent in antecedents]
            for children in itertools.product(*candidates):
                env = unify(("all", *antecedents), ("all", *map(renamed, children)), {})
                for solution in solve(conditions, env, known, helpers) if env is not None else ():
                    steps.add((name, canonical(resolve(conclusion, solution)), children))
    return steps


def show(term):
    if not isinstance(term, tuple):
        return str(term)
    name, *args = term
    if name == "not":
        return f"not {show(args[0])}"
    return f"{name}({', '.join(map(show, args))})" if name[0].isalpha() else f" {name} ".join(map(show, args))
