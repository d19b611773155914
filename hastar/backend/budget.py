"""The time and memory that one sentence may take."""

import math
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from threading import Event
from typing import TYPE_CHECKING, Self

from attrs import define, evolve, field

from hastar.errors import NoParse, Reason
from hastar.limits import CLOCK, limited_by
from hastar.settings import Settings

if TYPE_CHECKING:
    from hastar.deduction import Assignment, Search

STOP: ContextVar[Event | None] = ContextVar("stop", default=None)
"""Once this event is set, nobody waits for the thread's results, and its time is up."""

BYTES_PER_INFERENCE = 300  # an estimate of what the runner keeps for each

# What preparing a grammar may take beyond the limits, for each rule. Linear work stays well below.
SECONDS_PER_RULE, BYTES_PER_RULE = 2e-4, 4096


@define
class Budget:
    """The limits of one search, and its clock."""

    tokens: tuple[str, ...] = ()
    memory: float = math.inf
    seconds: float = math.inf
    started: float = field(factory=CLOCK.now)

    @classmethod
    def of(cls, settings: Settings, tokens: tuple[str, ...]) -> Self:
        """The limits that a parser sets on these tokens, with the clock running from now."""
        return cls(tokens, settings.max_memory or math.inf, settings.timeout or math.inf)

    def restarted(self) -> Self:
        """The same limits, with the clock running from now."""
        return evolve(self, started=CLOCK.now())

    def restart(self) -> None:
        """Let its own clock run from now."""
        self.started = CLOCK.now()

    def elapsed(self) -> float:
        """The seconds since the search began."""
        return CLOCK.now() - self.started

    def spend(self, seconds: float) -> None:
        """Count time that was spent on this search before its clock began."""
        self.started -= seconds

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Stop the clock, for work that is done once for all sentences."""
        since = CLOCK.now()
        yield
        self.started += CLOCK.now() - since

    @contextmanager
    def preparing(self, rules: int) -> Iterator[None]:
        """Limit the work on a grammar of this size, which is done once and has its own clock."""
        own = self.restarted()
        own.spend(-SECONDS_PER_RULE * rules)

        def check(size: int) -> None:
            own.check_time()
            own.check_memory(size - BYTES_PER_RULE * rules)

        with limited_by(check):
            yield

    def applied(self) -> AbstractContextManager[None]:
        """Within the block, `check_limits` keeps to this budget."""

        def check(size: int) -> None:
            self.check_time()
            self.check_memory(size)

        return limited_by(check)

    def check_time(self) -> None:
        """Raise `NoParse` if the time is up."""
        stop = STOP.get()
        if self.elapsed() > self.seconds or (stop and stop.is_set()):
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

    def run(self, search: "Search") -> "Assignment | None":
        """`Search.run`, within the limits."""
        for _ in search:
            self.check_time()
            self.check_memory(search.offered * BYTES_PER_INFERENCE)
        return search.chart.get(search.goal)
