"""The inside and outside costs that exhaustive CKY finds."""

import math
from collections.abc import Mapping, Sequence
from typing import TypeAlias

from attrs import frozen

from hastar.backend import Budget
from hastar.backend.task import Task, make_task
from hastar.errors import expect
from hastar.grammar import Grammar
from hastar.grammar.levels import Levels
from hastar.grammar.normal import NormalForm
from hastar.inputs import Sentence
from hastar.pcfg.cky import Costs, PlainCky

Place: TypeAlias = tuple[str, int, int]


@frozen
class Chart:
    """Costs by ``(symbol, start, end)``, for the spans of a word or more.

    Attributes:
        cost: That of the sentence's best derivation, or ``math.inf``.
        inside: That of each item's best derivation, if it has one.
        outside: That of each item's best context, if it is part of a derivation of the sentence.
    """

    cost: float
    inside: Mapping[Place, float]
    outside: Mapping[Place, float]


def chart(grammar: Grammar, tokens: Sequence[str] | str) -> Chart:
    """Fill a whole chart, in plain Python. An admissible heuristic never exceeds ``outside``."""
    normal, task = look_up(grammar, tokens)
    if not task.length:
        return Chart(normal.empty_costs.get(task.goal, math.inf), {}, {})

    def by_name(costs: Costs) -> dict[Place, float]:
        return {
            (normal.level.names[state], i, k): cost
            for (i, k), cell in costs.items()
            for state, cost in cell.items()
            if state < normal.level.symbols
        }

    inside, outside = map(by_name, PlainCky(Levels(normal, ())).costs(task, Budget()))
    return Chart(inside.get((grammar.start, 0, task.length), math.inf), inside, outside)


def look_up(grammar: Grammar, tokens: Sequence[str] | str) -> tuple[NormalForm, Task]:
    """The grammar and the words as CKY takes them."""
    normal = NormalForm.of(expect(grammar, Grammar, "a context-free Grammar"))
    return normal, make_task(normal, Sentence(tokens), grammar.rules.symbol_numbers[grammar.start])
