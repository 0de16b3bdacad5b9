"""The table path: rules whose items are positions and finitely many labels, compiled to loops over arrays."""
