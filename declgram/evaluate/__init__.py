"""Scores for what a model makes of data with known answers."""
