"""The time and memory that one sentence may take."""

import math
import time
from contextvars import ContextVar
from threading import Event

from attrs import field, frozen

from hastar.deduction import Assignment, Search
from hastar.errors import NoParse, Reason

STOP: ContextVar[Event | None] = ContextVar("stop", default=None)
"""Once this event is set, nobody waits for the thread's results, and its time is up."""

BYTES_PER_INFERENCE = 300  # an estimate of what the runner keeps for each


@frozen
class Budget:
    """The limits of one search."""

    tokens: tuple[str, ...] = ()
    memory: float = math.inf
    seconds: float = math.inf
    started: float = field(factory=time.perf_counter)

    def elapsed(self) -> float:
        """The seconds since the search began."""
        return time.perf_counter() - self.started

    def check_time(self) -> None:
        """Raise `NoParse` if the time is up."""
        if self.elapsed() > self.seconds or ((stop := STOP.get()) and stop.is_set()):
            message = f"the search took over {self.seconds:g} s. Raise timeout to allow more."
            raise NoParse(message, Reason.TIME_LIMIT, self.tokens)

    def check_memory(self, size: int) -> None:
        """Raise `NoParse` if the search cannot have this many bytes."""
        if size > self.memory:
            raise NoParse(
                f"the search needs {size / 2**20:,.1f} MB or more, and the budget is "
                f"{self.memory / 2**20:,.1f} MB. Raise max_memory to allow more.",
                Reason.MEMORY_LIMIT,
                self.tokens,
            )

    def run(self, search: Search) -> Assignment | None:
        """`Search.run`, within the limits."""
        for _ in search:
            self.check_time()
            self.check_memory(search.offered * BYTES_PER_INFERENCE)
        return search.chart.get(search.goal)
