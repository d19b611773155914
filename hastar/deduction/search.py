"""The runner: one loop that executes any set of prioritized inference rules.

It takes the assignment of lowest priority from the agenda, enters it in the chart, and queues
what now follows. A statement's first weight is final. It is the lightest if the rules are
monotone: no conclusion has a lower priority than one of its antecedents.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from math import inf
from types import MappingProxyType

from hastar.deduction.agenda import Agenda, Order
from hastar.deduction.inference import Assignment, Inference, Statement


class Search(Iterator[Assignment]):
    """One run of a set of rules. Iterate to step through it, or call `run`.

    The rules are generated on demand: ``initial`` gives the first instances, and
    ``expand(statement)`` gives more whenever a statement enters the chart. An instance may come
    early; it waits until its antecedents are there. The search ends when it has expanded
    ``goal``, or when the agenda is empty.

    Attributes:
        chart: The expanded assignments by statement, in the order of their expansion.
        agenda: The assignments that are still queued.
        made: The number of assignments derived so far.
        offered: The number of rule instances generated so far.
    """

    def __init__(
        self,
        goal: Statement,
        initial: Iterable[Inference],
        expand: Callable[[Statement], Iterable[Inference]],
        order: Order = "best-first",
    ) -> None:
        self._chart: dict[Statement, Assignment] = {}
        self._waiting: defaultdict[Statement, list[Inference]] = defaultdict(list)
        self._expand = expand
        self.goal = goal
        self.chart: Mapping[Statement, Assignment] = MappingProxyType(self._chart)
        self.agenda = Agenda(order)
        self.made = self.offered = 0
        self._offer(initial)

    def __next__(self) -> Assignment:
        """Expand one assignment and return it."""
        if self.goal in self._chart or not self.agenda:
            raise StopIteration
        assignment = self.agenda.pop()
        statement = assignment.statement
        self._chart[statement] = assignment
        if statement != self.goal:
            self._try(self._waiting.pop(statement, ()))
            self._offer(self._expand(statement))
        return assignment

    def run(self) -> Assignment | None:
        """Search to the end. Return the goal's assignment, or None if it has no derivation."""
        for _ in self:
            pass
        return self._chart.get(self.goal)

    def _offer(self, inferences: Iterable[Inference]) -> None:
        new = list(inferences)
        self.offered += len(new)
        self._try(new)

    def _try(self, inferences: Iterable[Inference]) -> None:
        """Fire each inference, or leave it with the first antecedent that it lacks."""
        for inference in inferences:
            if inference.conclusion in self._chart:
                continue
            antecedents = []
            for statement in inference.antecedents:
                if (antecedent := self._chart.get(statement)) is None:
                    self._waiting[statement].append(inference)
                    break
                antecedents.append(antecedent)
            else:
                assignment = inference.fire(antecedents)
                if assignment.priority < inf:
                    self.made += 1
                    self.agenda.push(assignment)
