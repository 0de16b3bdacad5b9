"""Readers for the files that users already have. This is the only Python that knows the name of a formalism."""
