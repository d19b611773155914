"""The best sequence of chunks for a sentence that has no parse."""

from typing import TYPE_CHECKING, NamedTuple

from attrs import evolve

from hastar.backend import Budget
from hastar.backend.steps import Step
from hastar.backend.task import Task
from hastar.grammar.arrays import Ints
from hastar.pcfg.derivations import Parses, restore
from hastar.pcfg.engines import Engines
from hastar.results import Parse

if TYPE_CHECKING:
    from hastar.compiled.cky.chart import Chart

LOOSE = -1  # in place of a state: the token is in no chunk


class _Cover(NamedTuple):
    """A way to cover the tokens up to some position. The lesser of two is the better."""

    loose: int
    chunks: int
    cost: float
    last_start: int
    last_state: int


def partial_parse(engines: Engines, task: Task, budget: Budget) -> Parse:
    """Leave the fewest tokens loose, then use the fewest chunks, then the most probable ones."""
    normal, chart = engines.normal, engines.chart(task, budget)
    covers = _best_covers(chart, engines.levels.visible_states, task.length)

    steps: list[Step] = []
    loose, end = set(), task.length
    while end:
        start, state = covers[end].last_start, covers[end].last_state
        if state == LOOSE:
            loose.add(start)
        else:
            steps = restore(normal, chart.steps(state, start, end)) + steps
        end = start

    parses = Parses(normal, task)
    root = normal.level.names[task.goal]
    parses.builder = evolve(parses.builder, root=root, loose=frozenset(loose))
    tokens = tuple(str(arc.word) for arc in task.arcs)
    return evolve(parses.make(steps, chart.summary()), tokens=tokens, partial=True)


def _best_covers(chart: "Chart", states: Ints, length: int) -> list[_Cover]:
    """The best cover up to each position, by chunks that have one of these states."""
    covers = [_Cover(loose=0, chunks=0, cost=0.0, last_start=0, last_state=LOOSE)]
    for end in range(1, length + 1):
        last = covers[-1]
        options = [_Cover(last.loose + 1, last.chunks, last.cost, end - 1, LOOSE)]
        for start, before in enumerate(covers):
            if chunk := chart.cheapest_of(states, start, end):
                cost, state = chunk
                options.append(
                    _Cover(before.loose, before.chunks + 1, before.cost + cost, start, state)
                )
        covers.append(min(options))
    return covers
