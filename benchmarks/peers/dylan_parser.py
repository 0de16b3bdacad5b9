"""The side of the package `dynamicsyntax`: prints the seconds per sentence, with its own English grammar loaded."""

import sys
import time

import dynamicsyntax

parser = dynamicsyntax.icp()
parser.set_grammar("ttr")
sentences = sys.argv[1:]
parser.parse(sentences[0])
started = time.perf_counter()
if not all(parser.parse(sentence).ok for sentence in sentences):
    sys.exit("a sentence is not accepted")
print((time.perf_counter() - started) / len(sentences))
