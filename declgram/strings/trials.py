"""Limits for work that may be endless, so that this is noticed in seconds rather than minutes."""

from __future__ import annotations

from dataclasses import replace

from declgram.limits import Limits


def for_a_trial(limits: Limits, **bounds: int) -> Limits:
    """With these bounds in place of the defaults. A limit that the user has set stays."""
    unset = (name for name in bounds if getattr(limits, name) == getattr(Limits, name))
    return replace(limits, **{name: min(bounds[name], getattr(limits, name)) for name in unset})
