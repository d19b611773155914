"""A rule table as arrays of bytes, in each version of the native model file."""

from collections.abc import Callable
from typing import Any

import numpy as np

from hastar.arrays import Ints, offsets_of, ranges
from hastar.grammar.rules import RuleTable

Member = Callable[[str], bytes]

_COLUMNS = {"lhs": "<i4", "lengths": "<i4", "rhs": "<i4", "probs": "<f8"}


def raw(rules: RuleTable) -> dict[str, bytes]:
    """Version 1: the columns as they are."""
    return {name: getattr(rules, name).astype(kind).tobytes() for name, kind in _COLUMNS.items()}


def from_raw(member: Member) -> list[Any]:
    """The last four arguments of `RuleTable.from_columns`."""
    return [np.frombuffer(member(name), kind) for name, kind in _COLUMNS.items()]


def packed(rules: RuleTable) -> dict[str, bytes]:
    """Version 2: the same numbers, in a form that deflates to a fraction."""
    values, choices = np.unique(rules.probs, return_inverse=True)
    return {
        "lhs": _planes(np.diff(rules.lhs, prepend=0)),
        "lengths": _planes(rules.lengths),
        "rhs": _planes(np.diff(rules.rhs[_firsts_first(rules.lengths)], prepend=0)),
        "probs": _planes(choices),
        "values": values.astype("<f8").tobytes(),
    }


def from_packed(member: Member) -> list[Any]:
    """The last four arguments of `RuleTable.from_columns`."""
    lhs, lengths, steps, choices = (_from_planes(member(name)) for name in _COLUMNS)
    if lengths.min() < 0 or lengths.sum() != len(steps) or choices.min() < 0:
        raise ValueError("the columns of the rules do not fit each other")
    rhs = np.empty(len(steps), np.int32)
    rhs[_firsts_first(lengths)] = np.cumsum(steps, dtype=np.int32)
    probs = np.frombuffer(member("values"), "<f8")[choices]
    return [np.cumsum(lhs, dtype=np.int32), lengths, rhs, probs]


def _firsts_first(lengths: Ints) -> Ints:
    """The places of the first item of each right side, and then those of all other items."""
    filled = lengths > 0
    starts = offsets_of(lengths)[:-1][filled]
    return np.concatenate([starts, ranges(starts + 1, lengths[filled] - 1)])


def _planes(numbers: Ints) -> bytes:
    """The lowest byte of each number, then the next, and so on. The sign is the lowest bit."""
    signed = numbers.astype("<i4")
    folded: Ints = (signed << 1) ^ (signed >> 31)
    return folded.view(np.uint8).reshape(-1, 4).T.tobytes()


def _from_planes(content: bytes) -> Ints:
    planes = np.frombuffer(content, np.uint8).reshape(4, -1)
    folded = np.column_stack(list(planes)).view("<i4").ravel()
    numbers: Ints = (folded >> 1) ^ -(folded & 1)
    return numbers
