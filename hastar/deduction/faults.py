"""How the runner tells its user of a fault in their rules."""

import math
import sys
import warnings
from collections.abc import Iterable, Iterator
from itertools import takewhile
from numbers import Real
from traceback import walk_stack
from typing import Any

from hastar.errors import InexactWarning, UsageError


def is_less(a: Any, b: Any) -> bool:
    """Whether a is less than b, by more than rounding in float32 explains."""
    if not a < b:
        return False
    if isinstance(a, tuple) and isinstance(b, tuple):
        differing = ((x, y) for x, y in zip(a, b, strict=False) if is_less(x, y) or is_less(y, x))
        return next((is_less(x, y) for x, y in differing), False)
    are_numbers = isinstance(a, Real) and isinstance(b, Real)
    return not (are_numbers and math.isclose(a, b, rel_tol=1e-6, abs_tol=1e-9))


def warn_inexact(cause: str) -> None:
    """Say why the search may miss the lightest derivation, at the line of the user's call."""
    advice = "So a first weight may not be the lightest. Pass check=False to accept that."
    frames = (frame for frame, _ in walk_stack(sys._getframe()))
    ours = takewhile(lambda frame: frame.f_globals.get("__package__") == __package__, frames)
    warnings.warn(f"{cause} {advice}", InexactWarning, stacklevel=len(list(ours)) + 1)


_NEGATIVE = "but a best-first search needs costs of 0 or more. Take the first of its Derivations."


def check_costs(system: object) -> None:
    """Refuse a system that knows that it has negative costs."""
    if getattr(system, "has_negative_costs", False):
        raise UsageError(f"the system has a negative cost, {_NEGATIVE}")


def not_negative(edges: Iterable[Any]) -> Iterator[Any]:
    """The same edges, up to one with a negative cost."""
    for edge in edges:
        if edge.cost < 0:
            raise UsageError(f"an edge to {edge.head} costs {edge.cost}, {_NEGATIVE}")
        yield edge


def explain_unhashable(error: TypeError) -> None:
    """Raise a `UsageError` in place of one that a list or a dict gives as a key."""
    if "unhashable" in str(error):
        advice = "Statements must be hashable: use tuples or frozen classes."
        raise UsageError(f"{error}. {advice}") from error
