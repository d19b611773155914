"""A compiled reader for the bulk of a large Berkeley export.

It takes only lines exactly like ``S_1 -> NP_0 VP_3 2.5E-9``. Whatever else there is, it leaves to
the plain reader, which also gives the errors.
"""

from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hastar.compiled.compiler import inline, kernel
from hastar.compiled.simd import Indices

Bytes = NDArray[np.uint8]
Reals = NDArray[np.float64]

MAX_NAMES = 1 << 15
MAX_DECIMALS = 280

_NEWLINE, _SPACE, _MINUS, _POINT, _ZERO, _GREATER, _E = b"\n -.0>E"


class _Names(NamedTuple):
    """A hash set. Name n is ``pool[ends[n - 1]:ends[n]]``, and ``ends[-1]`` is their count."""

    pool: Bytes
    ends: Indices
    table: Indices


class Scanner:
    """Numbers the names that it meets from 1."""

    def __init__(self) -> None:
        ends, table = np.zeros(MAX_NAMES + 2, np.int32), np.zeros(2 * MAX_NAMES, np.int32)
        self._names = _Names(np.empty(32 * MAX_NAMES, np.uint8), ends, table)
        exact = [Fraction(1, 10**n) for n in range(MAX_DECIMALS)]
        self._powers = np.array([(float(x), float(x - Fraction(float(x)))) for x in exact])

    def scan(self, lines: list[str]) -> tuple[Indices, Reals] | None:
        """Each line's three names, of which the last may be 0 for none, and its number."""
        text = np.frombuffer("\n".join([*lines, ""]).encode(), np.uint8)
        names, numbers = np.zeros((len(lines), 3), np.int32), np.empty(len(lines))
        return (names, numbers) if _scan(text, self._names, self._powers, names, numbers) else None

    def names_from(self, first: int) -> list[str]:
        """The names with this number or a later one."""
        pool, ends, _ = self._names
        return [pool[ends[n - 1] : ends[n]].tobytes().decode() for n in range(first, ends[-1] + 1)]


@kernel
def _scan(text: Bytes, known: _Names, powers: Reals, names: Indices, numbers: Reals) -> bool:
    end = -1
    for line in range(len(numbers)):
        for field in range(5):
            start = end = end + 1
            while text[end] > _SPACE:
                end += 1
            if end > start and text[end] == _NEWLINE and field >= 3:
                numbers[line] = _number(text[start:end], powers)
                break
            if end == start or text[end] != _SPACE or field == 4:
                return False
            if field != 1:
                names[line, max(field - 1, 0)] = _intern(text[start:end], known)
            elif end - start != 2 or text[start] != _MINUS or text[start + 1] != _GREATER:
                return False
        if numbers[line] < 0 or min(names[line, 0], names[line, 1], names[line, 2]) < 0:
            return False
    return True


@inline
def _intern(name: Bytes, known: _Names) -> int:
    """The name's number, or −1 if there is no room for it."""
    pool, ends, table = known
    slot = 0
    for byte in name:
        slot = (slot * 40503 + byte) & (len(table) - 1)
    while table[slot]:
        number: int = table[slot]
        same = ends[number] - ends[number - 1] == len(name)
        for place in range(len(name) if same else 0):
            same &= pool[ends[number - 1] + place] == name[place]
        if same:
            return number
        slot = (slot + 1) & (len(table) - 1)

    used = ends[ends[-1]]
    if ends[-1] == MAX_NAMES or used + len(name) > len(pool):
        return -1
    for place in range(len(name)):
        pool[used + place] = name[place]
    table[slot] = ends[-1] = ends[-1] + 1
    ends[ends[-1]] = used + len(name)
    return int(ends[-1])


@inline
def _number(text: Bytes, powers: Reals) -> float:
    """The value of ``digits.digits`` with an optional ``E-digits``, or else −1."""
    digits = decimals = place = 0
    point = -1
    while place < len(text) and text[place] != _E:
        if text[place] == _POINT and point < 0:
            point = place
        elif _ZERO <= text[place] <= _ZERO + 9 and digits < 10**17:
            digits = 10 * digits + (text[place] - _ZERO)
        else:
            return -1
        place += 1
    if place < len(text) and not (2 < len(text) - place <= 5 and text[place + 1] == _MINUS):
        return -1
    for byte in text[place + 2 :]:
        if not _ZERO <= byte <= _ZERO + 9:
            return -1
        decimals = 10 * decimals + (byte - _ZERO)
    decimals += place - point - 1
    if point <= 0 or decimals >= len(powers):
        return -1

    # Both factors as sums of two floats, so that the product is rounded as float() would round it.
    a, b = float(digits), powers[decimals, 0]
    (a1, a2), (b1, b2) = _halves(a), _halves(b)
    lost = (a1 * b1 - a * b) + a1 * b2 + a2 * b1 + a2 * b2
    return float(a * b + (lost + (a * powers[decimals, 1] + (digits - int(a)) * b)))


@inline
def _halves(x: float) -> tuple[float, float]:
    """Two floats of 26 bits each that sum to x (Dekker 1971)."""
    scaled = (2.0**27 + 1) * x
    high = scaled - (scaled - x)
    return high, x - high
