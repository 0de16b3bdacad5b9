"""lark's side of the Earley benchmark: reads an NLTK grammar, and prints the number of trees in each forest."""

import re
import sys
from collections import defaultdict
from functools import cache
from pathlib import Path

from lark import Lark
from lark.parsers.earley_forest import SymbolNode


def in_lark_notation(text):
    """Nonterminals go to lower case, words to double quotes, and weights are dropped."""
    expansions = defaultdict(list)
    for parent, right in re.findall(r"^(\w+)\s*->(.*)", re.sub(r"#.*|\[.*?\]", "", text), re.MULTILINE):
        expansions[parent.lower()].append(right.lower().replace("'", '"'))
    return "\n".join([*(f"{parent}: {'|'.join(each)}" for parent, each in expansions.items()), '%ignore " "'])


@cache
def count(node):
    if not isinstance(node, SymbolNode):
        return 1
    return sum(count(packed.left) * count(packed.right) for packed in node.children)


sys.setrecursionlimit(100_000)
grammar, *sentences = sys.argv[1:]
parser = Lark(in_lark_notation(Path(grammar).read_text(encoding="utf-8")), start="s", lexer="basic", ambiguity="forest")
for sentence in sentences:
    print(count(parser.parse(sentence)))
