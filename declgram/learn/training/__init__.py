"""Learns the weights of any rule set that has a `parameter` line, from sentences alone."""

from declgram.learn.training.corpus import Sentence
from declgram.learn.training.recipe import Recipe
from declgram.learn.training.results import Iteration, Skipped, Trained
from declgram.learn.training.settings import Settings
from declgram.learn.training.trainer import train

__all__ = ["Iteration", "Recipe", "Sentence", "Settings", "Skipped", "Trained", "train"]
