"""Draws trees, proofs and dependencies as SVG and LaTeX. It sees only their shapes, and knows nothing of the engine."""
