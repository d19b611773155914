"""The best sequence of chunks for a sentence that has no parse."""

import math

import numpy as np
from attrs import evolve

from hastar.pcfg.chart import Chart
from hastar.pcfg.derivations import Parses, restore
from hastar.pcfg.levels import Levels
from hastar.results import Parse, Stats


def partial_parse(levels: Levels, chart: Chart, tokens: tuple[str, ...], stats: Stats) -> Parse:
    """Leave the fewest tokens loose, then use the fewest chunks, then the most probable ones."""
    normal, visible = levels.normal, np.flatnonzero(~levels.hidden)
    slots = chart.packed.slots[visible]

    # For each prefix: its loose tokens, chunks and cost, and the start and state of its last part.
    best = [(0, 0, 0.0, 0, -1)]
    for end in range(1, len(tokens) + 1):
        loose, chunks, cost, _, _ = best[-1]
        options = [(loose + 1, chunks, cost, end - 1, -1)]
        for start, (loose, chunks, cost, _, _) in enumerate(best):
            costs = chart.row(start, end)[slots]
            if (least := float(costs.min(initial=math.inf))) < math.inf:
                options.append(
                    (loose, chunks + 1, cost + least, start, visible.item(costs.argmin()))
                )
        best.append(min(options))

    steps: list[int] = []
    left_out, end = set(), len(tokens)
    while end:
        *_, start, state = best[end]
        if state < 0:
            left_out.add(start)
        else:
            steps[:0] = restore(normal, chart.steps(state, start, end) or [])
        end = start
    parses = Parses(normal, chart.task)
    builder = evolve(
        parses.builder, root=normal.level.names[chart.task.goal], loose=frozenset(left_out)
    )
    return evolve(parses.make(steps, stats), tokens=tokens, build=builder, partial=True)
