"""The queue of assignments that have been derived but not expanded."""

import math
from collections.abc import Iterator
from typing import Generic, Literal, TypeAlias, get_args

from sortedcontainers import SortedList

from hastar.deduction.inference import Assignment
from hastar.deduction.variables import A, S
from hastar.errors import UsageError

Order: TypeAlias = Literal["best-first", "depth-first", "breadth-first"]
_ORDERS = get_args(Order)

_Entry: TypeAlias = tuple[float, int, Assignment[S, A]]
"""An assignment behind its rank and its time of arrival, by which the queue is sorted."""


class Agenda(Generic[S, A]):
    """At most one assignment for each statement. Of equal priorities the earlier leaves first.

    Set ``width`` to keep only so many, as a beam does: the search is then no longer exact.
    """

    width: float = math.inf

    def __init__(self, order: Order = "best-first") -> None:
        if order not in _ORDERS:
            raise UsageError(f"unknown order {order!r}. Choose from {', '.join(_ORDERS)}.")
        self._order = order
        self._queue: SortedList[_Entry[S, A]] = SortedList()
        self._entries: dict[S, _Entry[S, A]] = {}
        self._arrivals = 0

    def may_take(self, statement: S, priority: float) -> bool:
        """False if the statement is queued at a lower priority, whatever the weights."""
        entry = self._entries.get(statement)
        return entry is None or priority <= entry[2].priority

    def push(self, assignment: Assignment[S, A]) -> None:
        """Queue the assignment, unless its statement is queued with one at least as good."""
        if entry := self._entries.get(assignment.statement):
            _, _, rival = entry
            if (rival.priority, rival.weight) <= (assignment.priority, assignment.weight):
                return
            self._queue.remove(entry)
        self._arrivals += 1
        entry = (self._rank(assignment), self._arrivals, assignment)
        self._entries[assignment.statement] = entry
        self._queue.add(entry)
        if len(self._queue) > self.width:
            _, _, last = self._queue.pop()
            del self._entries[last.statement]

    def pop(self) -> Assignment[S, A]:
        """Remove and return the next assignment."""
        _, _, assignment = self._queue.pop(0)
        del self._entries[assignment.statement]
        return assignment

    def __len__(self) -> int:
        return len(self._queue)

    def __iter__(self) -> Iterator[Assignment[S, A]]:
        return (assignment for _, _, assignment in self._queue)

    def _rank(self, newest: Assignment[S, A]) -> float:
        if self._order == "best-first":
            return newest.priority
        return -self._arrivals if self._order == "depth-first" else self._arrivals
