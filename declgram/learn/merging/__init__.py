"""Bayesian model merging (Stolcke and Omohundro 1994): a context-free grammar from sentences alone."""

from declgram.learn.merging.induction import Induced, induce
from declgram.learn.merging.notation import Step

__all__ = ["Induced", "Step", "induce"]
