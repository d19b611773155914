"""Plain exhaustive CKY: the reference, which shares no search code with anything else."""

from collections import defaultdict
from typing import Any, NamedTuple

from hastar.grammar.level import NO_STATE
from hastar.limits import Budget
from hastar.pcfg.levels import Levels
from hastar.pcfg.task import Outcome, Task
from hastar.results import LevelStats

BYTES_PER_ENTRY = 250  # an estimate, for the memory budget


class _Entry(NamedTuple):
    cost: float
    step: int
    children: tuple[Any, ...] = ()


class PlainCky:
    """For each span from short to long, try every split and every rule."""

    def __init__(self, levels: Levels) -> None:
        self._level, self._hidden = levels[0], levels.hidden.tolist()
        self._unary: defaultdict[int, list[tuple[int, float, int]]] = defaultdict(list)
        self._binary: defaultdict[int, list[tuple[int, int, float, int]]] = defaultdict(list)
        for step, (a, b, c, cost) in enumerate(self._level.rules()):
            if c == NO_STATE:
                self._unary[b].append((a, cost, step))
            else:
                self._binary[b].append((a, c, cost, step))

    def best(self, task: Task, budget: Budget) -> Outcome:
        chart: defaultdict[tuple[int, int], dict[int, _Entry]] = defaultdict(dict)

        def improves(i: int, k: int, state: int, entry: _Entry) -> bool:
            if state in chart[i, k] and chart[i, k][state].cost <= entry.cost:
                return False
            if allowed := task.allows(i, k, self._hidden[state]):
                chart[i, k][state] = entry
            return allowed

        columns = *task.spans, task.readings.states, task.costs
        for reading, (i, k, a, cost) in enumerate(zip(*(c.tolist() for c in columns), strict=True)):
            improves(i, k, a, _Entry(cost, ~reading))

        items = 0
        for size in range(1, task.length + 1):
            for i in range(task.length - size + 1):
                k = i + size
                for j in range(i + 1, k):
                    for b, left in chart[i, j].items():
                        for a, c, cost, step in self._binary.get(b, ()):
                            if right := chart[j, k].get(c):
                                total = cost + left.cost + right.cost
                                improves(i, k, a, _Entry(total, step, (left, right)))
                changed = list(chart[i, k].items())
                while changed:  # one round if the unary rules are closed, else until none helps
                    improved = [
                        a
                        for b, child in changed
                        for a, cost, step in self._unary.get(b, ())
                        if improves(i, k, a, _Entry(cost + child.cost, step, (child,)))
                    ]
                    again = () if self._level.closed else dict.fromkeys(improved)
                    changed = [(a, chart[i, k][a]) for a in again]
                items += len(chart[i, k])
                budget.check_time()
                budget.check_memory(items * BYTES_PER_ENTRY)

        steps, goal = [], chart[0, task.length].get(task.goal)
        stack = [goal] if goal else []
        while stack:
            entry = stack.pop()
            steps.append(entry.step)
            stack += reversed(entry.children)
        stats = LevelStats(0, len(self._level.names), len(self._level.cost), items)
        return Outcome(steps or None, (stats,), items)
