"""A weight as grammar files write it: `[0.25]`."""

from __future__ import annotations

import math
import re

from declgram.errors import DeclgramError, Place

_NUMBER = re.compile(r"\s*\+?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?\s*")


def read_weight(text: str, place: Place) -> float:
    """`text` is what stands between the brackets."""
    number = _NUMBER.fullmatch(text)
    if number and math.isfinite(weight := float(text)) and (weight or not float(number[1])):
        return weight
    advice = "A weight is a finite number that is not negative, such as [0.25] or [2e-05]."
    if _NUMBER.fullmatch(text.replace(",", ".")) and "," in text:
        advice = "Write a decimal point, not a decimal comma."
    elif number:
        advice = "A weight lies between 1e-323 and 1e308, or is 0."
    raise DeclgramError(f"[{text}] is not a weight", place, advice)
