"""The fast backend: C emitted from the plan, compiled with the hand-written runtime in `runtime/`."""
