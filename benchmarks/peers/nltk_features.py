"""NLTK's side of the Alvey benchmark. It only fills the charts, and is spared counting the trees in them."""

import sys
from pathlib import Path

from nltk.grammar import FeatureGrammar
from nltk.parse.featurechart import FeatureChartParser
from nltk.parse.util import extract_test_sentences

grammar, suite = (Path(name).read_text(encoding="latin-1") for name in sys.argv[1:])
parser = FeatureChartParser(FeatureGrammar.fromstring(grammar), max_time=None)
for words, _ in extract_test_sentences(suite):
    parser.chart_parse(words)
