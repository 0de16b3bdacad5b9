"""Spreads work over processes or machines."""
