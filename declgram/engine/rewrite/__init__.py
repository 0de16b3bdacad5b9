"""Rewrites of rules that change no value and no derivation of the goal."""
