"""Lets work on a grammar that can grow faster than the grammar keep to its caller's limits.

Such work is done on first use, deep below whoever has the limits. So they travel as a context.
"""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar

from hastar.errors import LimitReached, check_limit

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


class Limits:
    """The seconds and the bytes that one question may take. Its clock runs from now."""

    def __init__(self, timeout: float | None, max_memory: float | None) -> None:
        check_limit("timeout", timeout)
        check_limit("max_memory", max_memory)
        self.timeout, self.max_memory = timeout or math.inf, max_memory or math.inf
        self.restart()

    def restart(self) -> None:
        """Let the clock run from now."""
        self._started = CLOCK.now()

    def check(self, size: int = 0) -> None:
        """Raise `LimitReached` if the time is up, or there is no room for so many bytes."""
        check_limits(size)
        self._check_own(size)

    def applied(self) -> AbstractContextManager[None]:
        """Within the block, `check_limits` keeps to these."""
        return limited_by(self._check_own)

    def _check_own(self, size: int) -> None:
        if CLOCK.now() - self._started > self.timeout:
            raise LimitReached(f"the search is not over after {self.timeout:g} s.")
        if size > self.max_memory:
            raise LimitReached(
                f"the search needs over {self.max_memory / 2**20:,.1f} MB. If it has an end, "
                "raise max_memory."
            )
