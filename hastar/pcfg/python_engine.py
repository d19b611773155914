"""The Python engine: a `SpanSystem` for each level, searched by the generic runner."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise

from hastar import deduction
from hastar.deduction import Context, Search
from hastar.deduction.hierarchical import expanded
from hastar.limits import Budget
from hastar.pcfg.levels import Levels
from hastar.pcfg.system import Item, RuleIndex, SpanSystem, labels
from hastar.pcfg.task import Ban, Outcome, Task
from hastar.results import LevelStats


class PythonEngine:
    """Runs ``algorithm`` on level 0 and those of the ``coarse`` levels that it has use for."""

    def __init__(self, levels: Levels, algorithm: str, coarse: Sequence[int]) -> None:
        self._levels, self._algorithm = levels, algorithm
        self._used = [0, *coarse][: {"knuth": 1, "astar": 2}.get(algorithm)]
        self._rules = [RuleIndex(levels[k]) for k in self._used]
        self._abstractions = [self._abstraction(*pair) for pair in pairwise(self._used)]

    def best(self, task: Task, budget: Budget) -> Outcome:
        """Search to the end."""
        searches = self.searches(task, budget)
        steps = labels(budget.run(searches[-1]))
        made, left = sum(s.made for s in searches), len(searches[-1].agenda)
        return Outcome(steps, self._stats(searches), made, left)

    def searches(self, task: Task, budget: Budget) -> list[Search]:
        """The search for the goal, yet to be run. For A* that of its heuristic comes first."""
        systems = [
            SpanSystem(rules, task, self._levels.between(0, k), self._allowed(task, k))
            for k, rules in zip(self._used, self._rules, strict=True)
        ]
        if self._algorithm == "hastar":
            return [deduction.hastar(systems, self._abstractions)]
        if self._algorithm == "bridge":
            return [deduction.bridge(systems, self._abstractions)]
        if len(systems) == 1:
            return [deduction.knuth(systems[0])]

        coarse = deduction.context_costs(systems[1])
        budget.run(coarse)

        def heuristic(item: Item) -> float:
            context = coarse.chart.get(Context(0, self._abstractions[0](item)))
            return context.weight if context else math.inf

        return [coarse, deduction.astar(systems[0], heuristic)]

    def _abstraction(self, fine: int, coarse: int) -> Callable[[Item], Item]:
        names, images = self._levels[coarse].names, self._levels.between(fine, coarse)
        image = {name: names[s] for name, s in zip(self._levels[fine].names, images, strict=True)}
        return lambda item: Item(image[item.state], item.start, item.end, item.bare)

    def _allowed(self, task: Task, level: int) -> Callable[[Item], bool]:
        """Coarser levels mix hidden and visible states, so they heed only a ban on both."""
        if level or not task.bans:
            return lambda item: task.bans.get((item.start, item.end)) != Ban.ALL
        hidden = dict(zip(self._levels[0].names, self._levels.hidden, strict=True))
        return lambda item: task.allows(item.start, item.end, hidden[item.state])

    def _stats(self, searches: list[Search]) -> tuple[LevelStats, ...]:
        places = [(searches[-1], level) for level in range(len(self._used))]
        if len(searches) > 1:  # A* has searched the coarse level apart
            places[1] = searches[0], 0
        return tuple(
            LevelStats(k, len(rules.level.names), len(rules.level.cost), *expanded(*place))
            for k, rules, place in zip(self._used, self._rules, places, strict=True)
        )
