"""The table runtime's structures, as ctypes sees them. runtime/tables.h describes each."""

from __future__ import annotations

import ctypes
from ctypes import c_double, c_uint32, c_void_p

from declgram.engine.backends.native.bridge import ForestView, members

OUT_OF_RANGE, DOUBTFUL, UNSETTLED = 50, 51, 52
FACT_LEAF, ENTRY_LEAF, WORD_LEAF = -1, -2, -3
NAME_WORDS = ENTRY_WORDS = 8  # the 32-bit numbers in a `NodeName` and in a `GivenEntry`


class Grammar(ctypes.Structure):
    _fields_ = (
        *members(c_void_p, "first_label combinations operations first_operation cycle_labels"),
        *members(c_uint32, "width combination_count operation_count is_sparse"),
    )


class Sentence(ctypes.Structure):
    _fields_ = (
        *members(c_void_p, "words entries fact_values entry_values fact_uses entry_uses"),
        *members(c_uint32, "last word_count entry_count keeps_levels may_underflow has_same_values"),
        *members(c_double, "step_cost modulus mantissa exponent"),
    )


class Request(ctypes.Structure):
    _fields_ = (
        ("slack", c_double),
        ("width", c_uint32),
        *members(c_void_p, "fact_weights entry_weights"),
        ("forest", ForestView),
        *members(c_void_p, "names weights prices chosen tied"),
        *members(c_double, "least_left_out mantissa exponent"),
    )
