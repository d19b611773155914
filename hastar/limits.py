"""Lets work on a grammar that can grow faster than the grammar keep to its caller's limits.

Such work is done on first use, deep below whoever has the limits. So they travel as a context.
"""

import threading
import time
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


class _Clock(threading.local):
    """Each thread's own, which stands still while code is compiled, as that is done only once."""

    _stops, _stood = 0, 0.0

    def now(self) -> float:
        """In seconds."""
        return time.perf_counter() - self._stood

    def stop(self) -> None:
        """Stops may be nested."""
        self._stood -= 0 if self._stops else time.perf_counter()
        self._stops += 1

    def go_on(self) -> None:
        self._stops -= 1
        self._stood += 0 if self._stops else time.perf_counter()


CLOCK = _Clock()
