"""What an engine for context-free grammars does."""

from collections.abc import Sequence
from typing import Protocol, Self

from hastar.backend.budget import Budget
from hastar.backend.steps import Outcome
from hastar.backend.task import Task


class Engine(Protocol):
    """A search for the best derivation."""

    def best(self, task: Task, budget: Budget) -> Outcome:
        """The steps of the best derivation, if there is one."""

    def for_batch(self, tasks: Sequence[Task], budget: Budget) -> Self:
        """An engine that has done in advance the work which these sentences can share."""
        return self
