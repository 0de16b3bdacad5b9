"""The packed forest of all derivations, and everything that is computed from it."""
