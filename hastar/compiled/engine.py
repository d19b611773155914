"""The compiled engine: it searches over the charts of the `Plan` in turn, until one serves.

The search is exact over any admissible bounds, but only quick over tight ones. So over a rounded
level it has a limit on its work. If it meets that, it begins again over the next, and at last over
the chart of true costs.
"""

import math
import sys
from collections.abc import Iterator, Sequence
from contextlib import suppress
from copy import copy, deepcopy
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from hastar.backend import Budget
from hastar.backend.engine import Engine
from hastar.backend.steps import Outcome, Step
from hastar.backend.task import Task
from hastar.backend.weights import span_count
from hastar.compiled import search
from hastar.compiled.chart import Chart
from hastar.compiled.plan import Plan, RoundedLevel, Sweep
from hastar.compiled.search import Tally
from hastar.errors import NoParse
from hastar.grammar.levels import Levels
from hastar.results import LevelStats
from hastar.settings import Settings

OPERATIONS_PER_CALL = 5_000_000  # between two looks at the clock, and chances for Ctrl-C

_DERIVATIONS = search.Trees(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0, bool))


def most_operations(chart: Chart, length: int) -> int:
    """The limit of a search, at which it has taken about as long as the next level's pass would."""
    work = len(chart.rules.level.cost) * span_count(length)
    return 100_000 + work // (400 if chart.ring.zero.itemsize == 1 else 100)


def first_room(length: int) -> int:
    """The edges in its graph: several times what a treebank grammar takes. It grows if need be."""
    return 1 << (160 * length).bit_length()


class TooLoose(Exception):
    """A search has met its limit."""


def _goal(chart: Chart, sentence: int, item: tuple[int, int, int] | None = None) -> Tally:
    """That of a sentence, or an item of it, with the limit of the whole search."""
    task = chart.tasks[sentence]
    state, start, end = item or (task.goal, 0, task.length)
    limit = most_operations(chart, end) if chart.ring.capped else sys.maxsize
    return Tally(sentence, chart.rules.slots.item(state), start, end, limit)


def _graph_for(chart: Chart, goals: Sequence[Tally], budget: Budget, room: int = 0) -> search.Graph:
    if not room:
        room = first_room(max(goal.end - goal.start for goal in goals))
        while room > 8 and chart.bytes + 2 * room * search.BYTES_PER_EDGE > budget.memory:
            room //= 2
    budget.check_memory(chart.bytes + room * search.BYTES_PER_EDGE)
    return search.new_graph(room, goals)


class Search:
    """The derivations of one item over one chart, best first. By default that is the goal.

    Attributes:
        tally: Its work so far.
    """

    def __init__(
        self,
        chart: Chart,
        budget: Budget,
        sentence: int = 0,
        trees: search.Trees = _DERIVATIONS,
        item: tuple[int, int, int] | None = None,
    ) -> None:
        self.chart, self._trees, self._found = chart, trees, 0
        self.tally = self._goal = _goal(chart, sentence, item)
        self._graph = _graph_for(chart, [self._goal], budget)

    def next(self, budget: Budget) -> list[Step] | None:
        """The steps of the next, if there is one. Each has a part of the first one's limit more."""
        chart, limit, again = self.chart, self._goal.limit * (4 + self._found) // 4, 0
        while True:
            budget.check_time()
            graph, until = self._graph, min(limit, self.tally.operations + OPERATIONS_PER_CALL)
            graph.tally["limit"] = until
            search.search(graph, chart.weighted.by_parent, chart.bounds, self._trees)
            self.tally = Tally._make(graph.tally.item())
            match self.tally.result:
                case search.NO_MORE:
                    return None
                case search.UNDER_WAY if until == limit:
                    raise TooLoose
                case search.TANGLED:
                    search.untangle(graph)
                case search.FULL:  # it will find the same again, in the same order
                    self._graph = _graph_for(chart, [self._goal], budget, 4 * len(graph.edges))
                    self.tally, again = self._goal, self._found
                case count if count > 0 and again:
                    again -= 1
                case count if count > 0:
                    self._found += 1
                    return graph.steps[:count].tolist()  # type: ignore[no-any-return]

    @property
    def cost(self) -> float:
        """That of the last derivation."""
        return float(self._graph.items["bound"][self.tally.root])


def best_of_each(chart: Chart, budget: Budget) -> Iterator[tuple[list[Step] | None, Tally]]:
    """The best derivation of each sentence: no steps if it has none, and None if it is too loose.

    One call finds nearly all. A search that needs more room or time, or help, is done again alone.
    """
    goals = [_goal(chart, sentence) for sentence in range(len(chart.tasks))]
    graph, first = _graph_for(chart, goals, budget), 0
    graph.tally["limit"] = [min(goal.limit, OPERATIONS_PER_CALL // len(goals)) for goal in goals]
    budget.check_time()
    search.search(graph, chart.weighted.by_parent, chart.bounds, _DERIVATIONS)
    for goal, tally in zip(goals, map(Tally._make, graph.tally.tolist()), strict=True):
        if tally.result >= search.NO_MORE:
            yield graph.steps[first : first + tally.result].tolist(), tally
            first += tally.result
        elif tally.result == search.UNDER_WAY and tally.limit == goal.limit:
            yield None, tally
        else:
            steps, alone = None, Search(chart, budget, goal.sentence)
            with suppress(TooLoose):
                steps = alone.next(budget) or []
            yield steps, alone.tally


class Chunks:
    """The best phrase over each span, whatever its state."""

    def __init__(self, chart: Chart, visible: NDArray[np.bool_], budget: Budget) -> None:
        self._chart, self._budget, self.items = chart, budget, chart.items()
        self._cheapest: list[tuple[float, int]] = []
        for first, last in pairwise(chart.spans.offsets[1:]):
            budget.check_time()
            costs = np.where(visible, chart.costs(np.arange(first, last)), math.inf)
            self._cheapest += zip(costs.min(1).tolist(), costs.argmin(1).tolist(), strict=True)

    def cheapest(self, start: int, end: int) -> tuple[float, int] | None:
        """Its cost and its state, if there is one."""
        found = self._cheapest[self._chart.spans.row(start, end)]
        return found if found[0] < math.inf else None

    def steps(self, state: int, start: int, end: int) -> list[Step]:
        """Its derivation."""
        return Search(self._chart, self._budget, item=(state, start, end)).next(self._budget) or []


class _Stage(NamedTuple):
    """A search, with the number of its chart's level and the work on any coarser ones."""

    ran: str
    number: int
    search: Search
    coarser: Sequence[LevelStats] = ()

    def added_to(self, work: "_Work", steps: list[Step] | None) -> Outcome:
        ran, number, found, coarser = self
        return work.add(steps, found.chart, found.tally, ran, number, coarser)


class _Work:
    """Adds up that on one sentence."""

    def __init__(self, size: tuple[int, int]) -> None:
        self._size = size
        self._coarse: list[LevelStats] = []
        self._items = self._operations = 0

    def add(
        self,
        steps: list[Step] | None,
        chart: Chart,
        tally: Tally,
        ran: str,
        number: int,
        coarser: Sequence[LevelStats] = (),
    ) -> Outcome:
        """Count a stage. Level 0 has what the searches over bounds expanded, and exact charts."""
        size, items, unexpanded = self._size, chart.items(tally.sentence), 0
        self._coarse[:0] = coarser
        self._operations += tally.operations
        if number:
            self._coarse.insert(0, LevelStats(number, size[0], chart.weighted.size, items))
            items, unexpanded = tally.expanded, tally.items - 1 - tally.expanded
        else:
            self._operations += chart.operations
        self._items += items
        levels = LevelStats(0, *size, self._items), *self._coarse
        made = sum(level.items + level.contexts for level in levels)
        return Outcome(steps, levels, made, unexpanded, self._operations, ran=ran)


class CompiledEngine(Engine):
    """``plan`` is that of level 0 of the ``levels``, of which the settings may ask for more."""

    def __init__(self, plan: Plan, settings: Settings, levels: Levels) -> None:
        self._plan, self._size, self._levels = plan, plan.tables.level.size, levels
        is_compiled = settings.engine == "compiled"
        self._sweep = (
            Sweep(plan, levels, settings.levels) if is_compiled and settings.levels else None
        )
        self._rounds = (settings.algorithm == "hastar" or not is_compiled) and not self._sweep
        self._beam = settings.beam
        self._begun: dict[Task, tuple[Outcome | _Work, float]] = {}  # with shares of the time

    def for_batch(self, tasks: Sequence[Task], budget: Budget) -> Self:
        """An engine that has searched over the first level, with one chart for all that share it.

        If that does not fit the limits of one sentence, each is left to itself.
        """
        groups: dict[RoundedLevel, list[Task]] = {}
        for task in tasks:
            for level in self._rounded_levels(task, budget)[:1]:
                groups.setdefault(level, []).append(task)
        engine = copy(self)
        engine._begun = {}
        for level, group in groups.items():
            with suppress(NoParse):
                engine._begun |= self._together(level, group, budget.restarted())
        return engine

    def _together(
        self, level: RoundedLevel, tasks: Sequence[Task], budget: Budget
    ) -> dict[Task, tuple[Outcome | _Work, float]]:
        if not (chart := self._plan.rounded(level, tasks, budget)):
            return {}
        found, begun = list(best_of_each(chart, budget)), {}
        seconds_a_span = budget.elapsed() / sum(span_count(task.length) for task in tasks)
        for task, (steps, tally) in zip(tasks, found, strict=True):
            work = _Work(self._size)
            outcome = work.add(steps or None, chart, tally, "hastar", level.number)
            share = seconds_a_span * span_count(task.length)
            begun[task] = work if steps is None else outcome, share
        return begun

    def best(self, task: Task, budget: Budget) -> Outcome:
        """The best derivation. If a beam loses every derivation, the exact search takes over."""
        work, seconds = self._begun.get(task) or (_Work(self._size), 0.0)
        budget.spend(seconds)
        if isinstance(work, Outcome):
            return work
        work = deepcopy(work) if task in self._begun else work
        levels = self._rounded_levels(task, budget)[task in self._begun :]
        for stage in self._stages(task, budget, levels, prunes=True):
            outcome = self._attempt(stage, work, budget)
            if outcome and (outcome.steps or stage.ran != "beam"):
                return outcome
            del stage  # and with it the chart, before the next is filled
        raise AssertionError("the search over true costs has no limit")

    def ranked(self, task: Task, budget: Budget, distinct: bool) -> Iterator[tuple[float, Outcome]]:
        """All derivations with their costs, best first. Each has the budget's time for itself.

        If they are to be ``distinct``, nearly all are left out whose tree has come before.
        """
        work, given = _Work(self._size), set[tuple[Step, ...]]()
        trees = self._trees(task) if distinct else _DERIVATIONS
        for stage in self._stages(task, budget, self._rounded_levels(task, budget), trees):
            outcome = None
            try:
                while steps := stage.search.next(budget):
                    outcome = outcome or stage.added_to(work, steps)
                    if (key := tuple(steps)) not in given:  # which an earlier stage may have
                        given.add(key)
                        yield stage.search.cost, outcome._replace(steps=steps)
                        budget.restart()
                return
            except TooLoose:
                outcome = outcome or stage.added_to(work, None)
            del stage

    def chunks(self, task: Task, budget: Budget) -> Chunks:
        """What a partial parse is made of."""
        return Chunks(self._plan.exact(task, budget), ~self._levels.normal.hidden, budget)

    def _rounded_levels(self, task: Task, budget: Budget) -> list[RoundedLevel]:
        return self._plan.rounded_levels(task, budget) if self._rounds else []

    def _stages(
        self,
        task: Task,
        budget: Budget,
        levels: Sequence[RoundedLevel],
        trees: search.Trees = _DERIVATIONS,
        prunes: bool = False,
    ) -> Iterator[_Stage]:
        """Only a search for the very best ``prunes``. Rounded levels are quicker than any beam."""
        for level in levels:
            if chart := self._plan.rounded(level, [task], budget):
                yield _Stage("hastar", level.number, Search(chart, budget, trees=trees))
                del chart
        if prunes and self._beam and (chart := self._plan.beam(task, budget, self._beam)):
            yield _Stage("beam", 0, Search(chart, budget))
        if prunes and self._sweep:
            task, coarser = self._sweep.with_bans(task, budget)
            yield _Stage("hastar", 0, Search(self._plan.exact(task, budget), budget), coarser)
        yield _Stage("cky", 0, Search(self._plan.exact(task, budget), budget, trees=trees))

    def _attempt(self, stage: _Stage, work: _Work, budget: Budget) -> Outcome | None:
        try:
            return stage.added_to(work, stage.search.next(budget))
        except TooLoose:
            stage.added_to(work, None)
            return None

    def _trees(self, task: Task) -> search.Trees:
        numbers: dict[str, int] = {}
        words = np.array([numbers.setdefault(word, len(numbers)) for word in task.words], int)
        return self._labels._replace(words=words[task.arc])

    @cached_property
    def _labels(self) -> search.Trees:
        normal, rules = self._levels.normal, self._plan.tables.rules
        numbers, labels = dict[str, int](), np.zeros(rules.states, np.int64)
        for state in np.flatnonzero(~normal.hidden).tolist():
            label = normal.grammar.labels.get(name := normal.level.names[state], name)
            labels[rules.slots[state]] = numbers.setdefault(label, len(numbers) + 1)
        gapped = np.zeros(len(normal.level.cost) * bool(normal.gaps), bool)
        for rule, gaps in normal.gaps.items():
            gapped[rule] = not normal.shown_when_empty.isdisjoint(gaps.symbols)
        return _DERIVATIONS._replace(labels=labels, gapped=gapped)
