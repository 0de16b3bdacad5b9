"""TAGs by brute force: substitutes and adjoins real trees until the words run out. It knows no positions.

A grammar maps names to trees. Each tree that has a foot or a substitution node must have a word, so that this ends.
"""

from typing import NamedTuple

FOOT = "*"


class Node(NamedTuple):
    """Without daughters, a substitution node. A daughter is a node, a letter, "" or FOOT."""

    label: str
    daughters: tuple
    braces: str  # the constraint, as it is written
    choices: dict  # what that means: the weight of each tree that may attach, and of "none"


class Derived(NamedTuple):
    words: str  # with FOOT among them, and so in the tree
    tree: str
    attached: tuple
    weight: float


def as_text(grammar, start):
    def text(node, root):
        if isinstance(node, str):
            return {FOOT: f"{root}*", "": "ε"}.get(node, node)
        if not node.daughters:
            return f"{node.label}!{node.braces}"
        return f"({node.label}{node.braces} {' '.join(text(each, root) for each in node.daughters)})"

    trees = [f"{name}: {text(root, root.label)}" for name, root in grammar.items()]
    return "\n".join([f"%start {start.label}{start.braces}", *trees])


def derivations(grammar, start, longest):
    """Each derivation of at most `longest` words: its sentence, derived tree, derivation tree and weight."""

    def own_words(node):
        return int(node.isalpha()) if isinstance(node, str) else sum(map(own_words, node.daughters))

    def attach(node, address, spare):
        """`spare` is how many words may still be added. Each result comes with what is left of it."""
        for name, weight in node.choices.items():
            if name == "none":
                yield Derived(FOOT, FOOT, (), weight), spare
            elif (left := spare - own_words(grammar[name])) >= 0:
                label = name if address is None else f"{name}@{'.'.join(map(str, address)) or 0}"
                for each, rest in expand(grammar[name], (), left):
                    history = f"({label} {' '.join(each.attached)})" if each.attached else label
                    yield each._replace(attached=(history,), weight=weight * each.weight), rest

    def expand(node, address, spare):
        if isinstance(node, str):
            yield Derived(node, node, (), 1.0), spare
        elif not node.daughters:
            yield from attach(node, address, spare)
        else:
            for outer, left in attach(node, address, spare):
                for inner, rest in sequence(node.daughters, address, 1, left):
                    words = outer.words.replace(FOOT, inner.words)
                    tree = outer.tree.replace(FOOT, f"({node.label}{inner.tree})")
                    yield Derived(words, tree, outer.attached + inner.attached, outer.weight * inner.weight), rest

    def sequence(daughters, address, number, spare):
        if not daughters:
            yield Derived("", "", (), 1.0), spare
            return
        for a, left in expand(daughters[0], (*address, number), spare):
            for b, rest in sequence(daughters[1:], address, number + 1, left):
                tree = f" {a.tree}".rstrip() + b.tree
                yield Derived(a.words + b.words, tree, a.attached + b.attached, a.weight * b.weight), rest

    return [(each.words, each.tree, each.attached[0], each.weight) for each, _ in attach(start, None, longest)]
