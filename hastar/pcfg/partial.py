"""The best sequence of chunks for a sentence that has no parse."""

import math
from collections.abc import Callable
from typing import NamedTuple

from attrs import evolve

from hastar.backend import Budget
from hastar.backend.steps import Step
from hastar.backend.task import Task
from hastar.pcfg.derivations import Parses
from hastar.pcfg.engines import Engines
from hastar.pcfg.trees import Builder
from hastar.results import LevelStats, Parse, Stats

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
    with budget.paused():
        engine = engines.compiled
    normal, chunks = engines.normal, engine.chunks(task, budget)
    covers = _best_covers(chunks.cheapest, task.length)

    steps: list[Step] = []
    loose, end = set(), task.length
    while end:
        start, state = covers[end].last_start, covers[end].last_state
        if state == LOOSE:
            loose.add(start)
        else:
            steps = chunks.steps(state, start, end) + steps
        end = start

    grammar, root = normal.grammar, normal.level.names[task.goal]
    build = Builder(grammar.labels, grammar.hidden, root, frozenset(loose))
    level = LevelStats(0, *normal.level.size, chunks.items)
    stats = Stats.of("cky", "compiled", budget.elapsed(), assignments=level.items, levels=[level])
    parse = Parses(normal, task).make(steps, stats)
    log_prob, score = parse.log_prob, parse.score
    whole = task.goal, 0, task.length
    users = task.users.spans if task.users else task.given_weights
    if task.given_weights and (cost := task.given_weights.cost(*whole)) < math.inf:
        log_prob, score = log_prob - (users.cost(*whole) if users else 0), score - cost
    tokens = tuple(task.words)
    return evolve(parse, tokens=tokens, log_prob=log_prob, score=score, build=build, partial=True)


def _best_covers(
    cheapest: Callable[[int, int], tuple[float, int] | None], length: int
) -> list[_Cover]:
    """The best cover up to each position."""
    covers = [_Cover(loose=0, chunks=0, cost=0.0, last_start=0, last_state=LOOSE)]
    for end in range(1, length + 1):
        last = covers[-1]
        options = [_Cover(last.loose + 1, last.chunks, last.cost, end - 1, LOOSE)]
        for start, before in enumerate(covers):
            if chunk := cheapest(start, end):
                cost, state = chunk
                options.append(
                    _Cover(before.loose, before.chunks + 1, before.cost + cost, start, state)
                )
        covers.append(min(options))
    return covers
