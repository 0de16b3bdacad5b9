"""Learners. They use the engine through its API alone, and hold no parser of their own."""
