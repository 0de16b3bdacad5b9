"""NLTK's side of the ATIS benchmark. It only fills the charts, and is spared counting the trees in them."""

import sys
from pathlib import Path

from nltk import CFG
from nltk.parse.chart import LeftCornerChartParser
from nltk.parse.util import extract_test_sentences

grammar_text, suite_text = (Path(name).read_text(encoding="latin-1") for name in sys.argv[1:])
grammar = CFG.fromstring(grammar_text)
parser = LeftCornerChartParser(grammar, max_time=None)
for words, _ in extract_test_sentences(suite_text):
    try:
        grammar.check_coverage(words)
    except ValueError:
        continue
    parser.chart_parse(words)
