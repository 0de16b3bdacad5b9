"""NLTK's side of the CCG benchmark: prints the seconds per sentence. It is spared building the trees in its charts."""

import gc
import sys
import time
from pathlib import Path

from nltk.ccg import chart, lexicon
from nltk.parse.util import extract_test_sentences

lexicon_text, suite_text = (Path(name).read_text(encoding="utf-8") for name in sys.argv[1:])
rules = chart.ApplicationRuleSet + chart.CompositionRuleSet
parser = chart.CCGChartParser(lexicon.fromstring(lexicon_text), rules, max_time=None)
sentences = [words for words, _ in extract_test_sentences(suite_text)]
gc.collect()
started = time.perf_counter()
for words in sentences:
    parser.parse(words)  # fills the chart at once, but gives a generator of trees
print((time.perf_counter() - started) / len(sentences))
