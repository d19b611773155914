"""The arithmetic of sums over derivations. A value's type chooses its semiring.

A complex128 is a *wide* real number m · 2ᵉ, with m as its real part and e, a multiple of `STEP`,
as its imaginary part. It has float64's precision, never underflows, and adds several times as
fast as a logarithm. An int64 is a count modulo a number below 2³¹.
"""

import math
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numba import types
from numba.extending import overload
from numpy.typing import NDArray

from hastar.compiled.compiler import inline

Wide: TypeAlias = NDArray[np.complex128]

STEP = 256


def _semiring(counts: Callable[..., Any]) -> Callable[[Callable[..., Any]], Any]:
    """Make an operation of the decorated code for wide numbers and ``counts`` for counts."""

    def define(wide: Callable[..., Any]) -> Any:
        @overload(wide, strict=False, jit_options={"forceinline": True})  # type: ignore[untyped-decorator]
        def choose(a: Any, b: Any, modulus: Any) -> Any:
            return wide if a == types.complex128 else counts

        return wide

    return define


@_semiring(counts=lambda a, b, modulus: (a + b) % modulus)
def plus(a: complex, b: complex, modulus: int) -> complex:
    """a ⊕ b, where b is not zero."""
    if a.imag == b.imag:
        return complex(a.real + b.real, a.imag)
    if a.real == 0 or a.real + b.real == math.inf:
        return complex(a.real + b.real, b.imag)
    if a.imag < b.imag:
        a, b = b, a
    return complex(a.real + b.real * 2.0**-STEP, a.imag) if a.imag == b.imag + STEP else a


@_semiring(counts=lambda a, b, modulus: a * b % modulus)
def times(a: complex, b: complex, modulus: int) -> complex:
    """a ⊗ b, where neither is zero. It keeps m near 1, so that `plus` can judge by e."""
    m, e = a.real * b.real, a.imag + b.imag
    if m < 2.0 ** (-STEP // 2):
        return complex(m * 2.0**STEP, e - STEP)
    if m > 2.0 ** (STEP // 2):
        return complex(m * 2.0**-STEP, e + STEP)
    return complex(m, e)


@inline
def as_float(a: complex) -> float:
    """A wide number as an ordinary one."""
    return a.real if a.imag == 0 else math.ldexp(a.real, int(max(a.imag, -4096)))


def wide_from_logs(logs: NDArray[np.float64]) -> Wide:
    """The numbers with these natural logarithms."""
    exponents = np.where(np.isfinite(logs), np.round(logs / (STEP * math.log(2))) * STEP, 0)
    wide = np.empty(logs.shape, np.complex128)
    wide.real, wide.imag = np.exp(logs - exponents * math.log(2)), exponents
    return wide


def logs_from_wide(wide: Wide) -> NDArray[np.float64]:
    """The natural logarithms of these numbers."""
    with np.errstate(divide="ignore"):
        return np.log(wide.real) + wide.imag * math.log(2)
