"""The Python engine: a `SpanSystem` for each level, searched by the generic runner."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from hastar import deduction
from hastar.backend import Budget
from hastar.backend.engine import Engine
from hastar.backend.steps import Outcome
from hastar.backend.task import Task
from hastar.deduction import Search
from hastar.deduction.hierarchical import expanded, heuristic_from
from hastar.grammar.levels import Levels
from hastar.pcfg.abstraction import abstraction, allowed
from hastar.pcfg.items import RuleIndex
from hastar.pcfg.rescored import rescored_search
from hastar.pcfg.system import SpanSystem, steps_of
from hastar.results import LevelStats


def levels_used(algorithm: str, coarse: Sequence[int]) -> list[int]:
    """Level 0, and those of the ``coarse`` levels that the algorithm has use for."""
    if algorithm == "knuth":
        return [0]
    if algorithm == "astar":
        return [0, *coarse[:1]]
    return [0, *coarse]


class _Searches(NamedTuple):
    """The search for the goal, yet to be run, and for A* the finished one for its estimates."""

    main: Search
    estimates: Search | None = None


class PythonEngine(Engine):
    """Runs ``hastar``, ``bridge``, ``astar`` or ``knuth``."""

    def __init__(self, levels: Levels, algorithm: str, coarse: Sequence[int]) -> None:
        self._levels, self._algorithm = levels, algorithm
        self._used = levels_used(algorithm, coarse)
        self._rules = [RuleIndex(levels[k]) for k in self._used]
        self._abstractions = [abstraction(levels, *pair) for pair in pairwise(self._used)]

    def search(self, task: Task, budget: Budget) -> Search:
        """The search for the goal, not yet begun."""
        return self._searches(task, budget).main

    def best(self, task: Task, budget: Budget) -> Outcome:
        """Search to the end."""
        main, estimates = self._searches(task, budget)
        steps = steps_of(budget.run(main))
        used = [0] if task.weights and task.weights.has_scores else self._used
        if estimates is None:
            made, work = main.made, [expanded(main, k) for k in range(len(used))]
        else:
            made, work = main.made + estimates.made, [expanded(main, 0), expanded(estimates, 0)]
        levels = tuple(
            LevelStats(k, *self._levels[k].size, items, contexts)
            for k, (items, contexts) in zip(used, work, strict=True)
        )
        ran = self._algorithm if len(used) > 1 else "knuth"
        return Outcome(steps, levels, made, left_on_agenda=len(main.agenda), ran=ran)

    def _searches(self, task: Task, budget: Budget) -> _Searches:
        if task.weights and task.weights.has_scores:
            images, is_allowed = self._levels.between(0, 0), allowed(self._levels, 0, task)
            system = SpanSystem(self._rules[0], task, images, is_allowed)
            return _Searches(rescored_search(system, self._levels[0], task.weights))
        systems = [
            SpanSystem(rules, task, self._levels.between(0, k), allowed(self._levels, k, task))
            for k, rules in zip(self._used, self._rules, strict=True)
        ]
        if self._algorithm == "hastar":
            return _Searches(deduction.hastar(systems, self._abstractions, check=False))
        if self._algorithm == "bridge":
            return _Searches(deduction.bridge(systems, self._abstractions, check=False))
        if len(systems) == 1:
            return _Searches(deduction.knuth(systems[0]))

        contexts = deduction.context_costs(systems[1])
        budget.run(contexts)
        heuristic = heuristic_from(contexts, self._abstractions[0])
        return _Searches(deduction.astar(systems[0], heuristic, check=False), estimates=contexts)
