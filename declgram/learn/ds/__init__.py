"""Learns Dynamic Syntax lexicons from sentences and their trees. The hypotheses are made by rules/ds/induction.dg.

Eshghi, Purver, Hough and Sato, "Probabilistic grammar induction in an incremental semantic framework".
"""
