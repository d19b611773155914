"""The runner: one loop that executes any set of prioritized inference rules.

It takes the assignment of lowest priority from the agenda, enters it in the chart, and queues
what now follows. A statement's first weight is final. It is the lightest if the rules are
monotone: no conclusion has a lower priority than one of its antecedents.
"""

import math
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from types import MappingProxyType
from typing import Generic, cast

from hastar.deduction.agenda import Agenda, Order
from hastar.deduction.faults import explain_unhashable, is_less, warn_inexact
from hastar.deduction.inference import Assignment, Inference
from hastar.deduction.variables import A, S
from hastar.errors import LimitReached


class Search(Iterator[Assignment[S, A]], Generic[S, A]):
    """One run of a set of rules. Iterate to step through it, or call `run`.

    The rules are generated on demand: ``initial`` gives the first instances, and
    ``expand(statement)`` gives more whenever a statement enters the chart. An instance may come
    early; it waits until its antecedents are there. The search ends when it has expanded
    ``goal``, or when the agenda is empty.

    With ``check``, a best-first search gives an `InexactWarning` when it first meets an instance
    that is not monotone.

    Attributes:
        chart: The expanded assignments by statement, in the order of their expansion.
        agenda: The assignments that are still queued.
        made: The number of assignments derived so far.
        offered: The number of rule instances generated so far.
    """

    def __init__(
        self,
        goal: S | None,
        initial: Iterable[Inference[S, A]],
        expand: Callable[[S], Iterable[Inference[S, A]]],
        order: Order = "best-first",
        *,
        check: bool = True,
    ) -> None:
        self._chart: dict[S, Assignment[S, A]] = {}
        self._waiting: defaultdict[S, list[Inference[S, A]]] = defaultdict(list)
        self._expand, self._checks = expand, check and order == "best-first"
        self.goal = goal
        self.chart: Mapping[S, Assignment[S, A]] = MappingProxyType(self._chart)
        self.agenda: Agenda[S, A] = Agenda(order)
        self.made = self.offered = 0
        self._offer(initial)

    def __next__(self) -> Assignment[S, A]:
        """Expand one assignment and return it."""
        if self._is_over():
            raise StopIteration
        assignment = self.agenda.pop()
        statement = assignment.statement
        self._chart[statement] = assignment
        if statement != self.goal:
            self._try(self._waiting.pop(statement, ()))
            self._offer(self._expand(statement))
        return assignment

    def run(
        self, *, max_steps: int | None = None, timeout: float | None = None
    ) -> Assignment[S, A] | None:
        """Search to the end. Return the goal's assignment, or None if it has no derivation.

        If this call would take more steps or seconds than it is given, it raises `LimitReached`.
        Another call goes on from there.
        """
        steps, started = 0, time.perf_counter()
        while not self._is_over():
            if max_steps is not None and steps >= max_steps:
                raise LimitReached(f"the search is not over after {max_steps} steps.")
            if timeout is not None and time.perf_counter() - started > timeout:
                raise LimitReached(f"the search is not over after {timeout:g} s.")
            next(self)
            steps += 1
        return self._chart.get(cast("S", self.goal))

    def _is_over(self) -> bool:
        return self.goal in self._chart or not self.agenda

    def _offer(self, inferences: Iterable[Inference[S, A]]) -> None:
        try:
            new = list(inferences)
            self.offered += len(new)
            self._try(new)
        except TypeError as error:
            explain_unhashable(error)
            raise

    def _try(self, inferences: Iterable[Inference[S, A]]) -> None:
        """Fire each inference, or leave it with the first antecedent that it lacks."""
        chart = self._chart
        for inference in inferences:
            is_new = inference.conclusion not in chart
            if not (is_new or self._checks):
                continue
            antecedents = []
            for statement in inference.antecedents:
                if (antecedent := chart.get(statement)) is None:
                    self._waiting[statement].append(inference)
                    break
                antecedents.append(antecedent)
            else:
                self._fire(inference, antecedents, is_new)

    def _fire(
        self, inference: Inference[S, A], antecedents: Sequence[Assignment[S, A]], is_new: bool
    ) -> None:
        """Queue the conclusion, unless it is out of reach or no better than what is queued."""
        rule, weights = inference.rule, [antecedent.weight for antecedent in antecedents]
        priority = rule.priority(inference.cost, *weights)
        if self._checks:
            self._check(inference, antecedents, priority)
        if not is_new or priority == math.inf or priority != priority:
            return
        self.made += 1
        if self.agenda.may_take(inference.conclusion, priority):
            weight = rule.weight(inference.cost, *weights)
            self.agenda.push(
                Assignment(
                    inference.conclusion,
                    weight,
                    priority,
                    rule.name,
                    tuple(antecedents),
                    inference.label,
                )
            )

    def _check(
        self, inference: Inference[S, A], antecedents: Sequence[Assignment[S, A]], priority: float
    ) -> None:
        for antecedent in antecedents:
            if is_less(priority, antecedent.priority):
                self._checks = False
                fallen = inference.fire(antecedents)
                warn_inexact(f"the priority falls from [{antecedent}] to [{fallen}].")
                return
