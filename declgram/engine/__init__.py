"""The engine: from rule files to values and derivations. It knows no formalism."""
