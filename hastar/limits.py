"""Lets work on a grammar that can grow faster than the grammar keep to its caller's limits.

Such work is done on first use, deep below whoever has the limits. So they travel as a context.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_CHECK: ContextVar[Callable[[int], None] | None] = ContextVar("check", default=None)


@contextmanager
def limited_by(check: Callable[[int], None]) -> Iterator[None]:
    """Within the block, `check_limits` calls this function, which raises to end the work."""
    token = _CHECK.set(check)
    try:
        yield
    finally:
        _CHECK.reset(token)


def check_limits(size: int = 0) -> None:
    """Go on only if there is time left, and room for this many bytes."""
    if check := _CHECK.get():
        check(size)
