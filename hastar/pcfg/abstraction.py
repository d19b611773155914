"""Items on the coarser levels of a hierarchy. An item's image has the image of its state."""

import math
from collections import defaultdict
from collections.abc import Callable

from hastar.backend.task import Task
from hastar.deduction.abstractions import Invertible
from hastar.grammar.levels import Levels
from hastar.pcfg.items import Item


def abstraction(levels: Levels, fine: int, coarse: int) -> Invertible[Item]:
    """A(i,k) ↦ A′(i,k)"""
    coarse_names = [levels[coarse].names[state] for state in levels.between(fine, coarse)]
    image = dict(zip(levels[fine].names, coarse_names, strict=True))
    merged = defaultdict(list)
    for state, name in image.items():
        merged[name].append(state)
    return Invertible(
        image=lambda item: Item(image[item.state], *item[1:]),
        preimages=lambda item: [Item(state, *item[1:]) for state in merged[item.state]],
    )


def allowed(levels: Levels, level: int, task: Task) -> Callable[[Item], bool]:
    """Which of a level's items the task does not ban. A coarse one needs all its states banned."""
    if not task.weights:
        return lambda item: True
    weights = task.weights.on(levels.between(0, level))
    states = {name: state for state, name in enumerate(levels[level].names)}
    return lambda item: weights.cost(states[item.state], item.start, item.end) < math.inf
