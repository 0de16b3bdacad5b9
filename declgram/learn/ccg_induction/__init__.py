"""Learns a CCG from tagged text, after Bisk and Hockenmaier (2012). The linguistics is in rules/ccg/induction."""

from declgram.learn.ccg_induction.induction import induce
from declgram.learn.ccg_induction.results import Induced
from declgram.learn.ccg_induction.setup import PAPER, Setup

__all__ = ["PAPER", "Induced", "Setup", "induce"]
