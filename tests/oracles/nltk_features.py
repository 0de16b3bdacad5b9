"""NLTK's trees for a feature grammar, and ours, in a form that ignores the names of variables."""

import re

from nltk.featstruct import SLASH, FeatDict, FeatList, FeatStruct, FeatureValueConcat, FeatureValueUnion
from nltk.parse.featurechart import FeatureChartParser
from nltk.sem import logic


def nltk_trees(grammar, words):
    return {_tree(tree, lambda node: node.label(), list) for tree in _parses(grammar, words)}


def nltk_meanings(grammar, words):
    meanings = (tree.label().get("SEM", tree.label().get("sem")) for tree in _parses(grammar, words))
    return {_neutral(meaning) for meaning in meanings if not isinstance(meaning, logic.Variable | None)}


def our_trees(derivations):
    """NLTK reads our labels, so this also checks that they are in its notation."""
    return {_tree(each.tree, lambda node: FeatStruct(node.label), lambda node: node.children) for each in derivations}


def our_meanings(derivations):
    texts = (each.show("meaning") for each in derivations if each.view("meaning") is not None)
    return {_neutral(_read_meaning(text)) for text in texts}


def _read_meaning(text):
    is_value = re.match(r"[\[{']|\('", text)
    return FeatStruct(f"[SEM={text}]")["SEM"] if is_value else logic.Expression.fromstring(text)


def _parses(grammar, words):
    return FeatureChartParser(grammar, max_time=None).parse(words)


def _tree(node, label, children):
    if isinstance(node, str):
        return node
    return _neutral(label(node)), *(_tree(child, label, children) for child in children(node))


def _neutral(value):
    """Free variables are numbered as they come, but first outside sets, whose order says nothing."""
    text = _value(value)
    names = list(dict.fromkeys(re.findall("«.*?»", re.sub("{.*?}", "", text) + text)))
    text = re.sub("«.*?»", lambda name: f"#{names.index(name[0])}", text)
    return re.sub("{(.*?)}", lambda elements: ",".join(sorted(elements[1].split(","))).join("{}"), text)


def _value(value):
    """An unbound feature is left out, since it allows what an absent one does."""
    if isinstance(value, FeatDict):
        known = [(name, each) for name, each in value.items() if not isinstance(each, logic.Variable)]
        return str(sorted(f"{name}={_value(each)}" for name, each in known if (name, each) != (SLASH, False)))
    if isinstance(value, frozenset):
        elements = sorted(map(_value, value), key=lambda text: re.sub("«.*?»", "", text))
        return ("+" if isinstance(value, FeatureValueUnion) else ",").join(elements).join("{}")
    if isinstance(value, tuple | FeatList):
        return ("+" if isinstance(value, FeatureValueConcat) else ",").join(map(_value, value)).join("()")
    if isinstance(value, logic.Expression):
        return _formula(value, [])
    return "?" if isinstance(value, logic.Variable) else f"{type(value).__name__}:{value}"


def _formula(formula, bound):
    if isinstance(formula, logic.VariableBinderExpression):
        return f"{type(formula).__name__}.{_formula(formula.term, [formula.variable, *bound])}"
    if isinstance(formula, logic.AndExpression | logic.OrExpression):
        return type(formula).__name__ + " ".join(_formula(part, bound) for part in _chain(formula)).join("()")
    if not isinstance(formula, logic.AbstractVariableExpression):
        return type(formula).__name__ + formula.visit(lambda part: _formula(part, bound), " ".join).join("()")
    if formula.variable in bound:
        return str(bound.index(formula.variable))
    return f"«{formula}»" if formula.variables() else str(formula)


def _chain(formula):
    """NLTK's notation does not show how a chain of & or of | is grouped."""
    for part in (formula.first, formula.second):
        yield from _chain(part) if type(part) is type(formula) else [part]
