"""The queue of assignments that have been derived but not expanded."""

import math
from collections.abc import Callable, Iterator
from typing import Literal, TypeAlias

from sortedcontainers import SortedList

from hastar.deduction.inference import Assignment, Statement
from hastar.errors import UsageError

Order: TypeAlias = Literal["best-first", "depth-first", "breadth-first"]
_Entry: TypeAlias = tuple[float, int, Assignment]

_RANKS: dict[str, Callable[[float, int], float]] = {
    "best-first": lambda priority, arrival: priority,
    "depth-first": lambda priority, arrival: -arrival,
    "breadth-first": lambda priority, arrival: arrival,
}


class Agenda:
    """At most one assignment for each statement. Of equal priorities the earlier leaves first.

    Set ``width`` to keep only so many, as a beam does: the search is then no longer exact.
    """

    width: float = math.inf

    def __init__(self, order: Order = "best-first") -> None:
        if order not in _RANKS:
            raise UsageError(f"unknown order {order!r}. Choose from {', '.join(_RANKS)}.")
        self._rank = _RANKS[order]
        self._queue: SortedList[_Entry] = SortedList()
        self._entries: dict[Statement, _Entry] = {}
        self._arrivals = 0

    def push(self, assignment: Assignment) -> None:
        """Queue the assignment, unless its statement is queued with one at least as good."""
        if entry := self._entries.get(assignment.statement):
            rival = entry[-1]
            if (rival.priority, rival.weight) <= (assignment.priority, assignment.weight):
                return
            self._queue.remove(entry)
        self._arrivals += 1
        entry = (self._rank(assignment.priority, self._arrivals), self._arrivals, assignment)
        self._entries[assignment.statement] = entry
        self._queue.add(entry)
        if len(self._queue) > self.width:
            del self._entries[self._queue.pop()[-1].statement]

    def pop(self) -> Assignment:
        """Remove and return the next assignment."""
        assignment = self._queue.pop(0)[-1]
        del self._entries[assignment.statement]
        return assignment

    def __len__(self) -> int:
        return len(self._queue)

    def __iter__(self) -> Iterator[Assignment]:
        return (entry[-1] for entry in self._queue)
