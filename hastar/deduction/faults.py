"""How the runner tells its user of a fault in their rules."""

import math
import warnings
from numbers import Real
from typing import Any

from hastar.errors import InexactWarning, UsageError


def is_less(a: Any, b: Any) -> bool:
    """Whether a is less than b, by more than rounding explains."""
    if not a < b:
        return False
    are_numbers = isinstance(a, Real) and isinstance(b, Real)
    return not (are_numbers and math.isclose(a, b, rel_tol=1e-9, abs_tol=1e-9))


def warn_inexact(cause: str) -> None:
    """Say why the search may miss the lightest derivation."""
    advice = "So a first weight may not be the lightest. Pass check=False to accept that."
    warnings.warn(f"{cause} {advice}", InexactWarning, stacklevel=2)


def explain_unhashable(error: TypeError) -> None:
    """Raise a `UsageError` in place of one that a list or a dict gives as a key."""
    if "unhashable" in str(error):
        advice = "Statements must be hashable: use tuples or frozen classes."
        raise UsageError(f"{error}. {advice}") from error
