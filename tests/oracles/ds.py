"""Sentences with their Dynamic Syntax trees, written out directly, for a toy language in any word order."""

import json
import random

NAMES = ["ana", "bo", "cy", "di", "eli", "flo"]
NOUNS = ["cat", "owl", "fox"]
INTRANSITIVE = ["nap", "hum"]
TRANSITIVE = ["see", "tap", "hug"]


def example(rng, order, nouns=0.0, relatives=0.0):
    """`order` is such as "SOV". A share of the terms are `the NOUN`, and a share of the names have a `who` clause."""
    nodes, variables = {}, iter(range(1, 9))

    def node(address, kind, formula):
        nodes[address] = [f"Ty({kind})", f"Fo({formula})"]
        return formula

    def term(address, may_link):
        if rng.random() < nouns:
            noun, x = rng.choice(NOUNS), f"x{next(variables)}"
            node(address + "1", "cn>e", "X^(iota, X)")
            node(address + "0", "cn", f"{x}, {noun}({x})")
            node(address + "00", "e", x)
            node(address + "01", "e>cn", f"X^X, {noun}(X)")
            return ["the", noun], node(address, "e", f"(iota, {x}, {noun}({x}))")
        name = node(address, "e", rng.choice(NAMES))
        return [name, *(clause(address + "L", name) if may_link and rng.random() < relatives else [])], name

    def clause(address, head=None):
        parts = {"O": []}
        parts["S"], subject = ([], node(address + "0", "e", head)) if head else term(address + "0", True)
        verb = rng.choice(INTRANSITIVE + TRANSITIVE)
        parts["V"], rest = [verb + "s"], ""
        if verb in TRANSITIVE:
            parts["O"], formula = term(address + "10", not head)
            rest = f",{formula}"
            node(address + "11", "e>(e>t)", f"Y^X^{verb}(X,Y)")
        node(address + "1", "e>t", f"X^{verb}(X{rest})")
        node(address, "t", f"{verb}({subject}{rest})")
        return ["who"] * bool(head) + [word for part in order for word in parts[part]]

    return {"sentence": " ".join(clause("0")), "nodes": nodes}


def corpus(seed, size, order, **shares):
    rng = random.Random(seed)
    return "".join(json.dumps(example(rng, order, **shares)) + "\n" for _ in range(size))
