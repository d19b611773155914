"""The joins that hold edges back lead to the same assignments as all edges do."""

from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hastar import Sentence, deduction, testing
from hastar.backend.task import make_task
from hastar.grammar.levels import Levels
from hastar.grammar.normal import NormalForm
from hastar.pcfg.abstraction import abstraction, allowed
from hastar.pcfg.items import RuleIndex
from hastar.pcfg.system import SpanSystem


class Plain:
    def __init__(self, system):
        self.goal, self.axioms, self.using = system.goal, system.axioms, system.using


def exhausted(search):
    search.goal = None
    return {assignment.statement: assignment.weight for assignment in search}


@given(st.data(), st.booleans())
def test_selective_joins_give_every_weight_and_context(data, closed):
    grammar, tokens = data.draw(testing.problems(closed_unaries=closed).filter(lambda p: p[1]))
    hierarchy, normal = data.draw(testing.hierarchies(grammar)), NormalForm.of(grammar)
    forbidden = [(1, 3)] if len(tokens) > 3 and data.draw(st.booleans()) else []
    task = make_task(normal, Sentence(tokens, forbidden=forbidden), goal=0)
    levels = Levels(normal, hierarchy.abstractions)
    systems = [
        SpanSystem(RuleIndex(levels[k]), task, levels.between(0, k), allowed(levels, k, task))
        for k in range(len(levels))
    ]
    maps = [abstraction(levels, *pair) for pair in pairwise(range(len(levels)))]
    for begin in (
        lambda systems: deduction.hastar(systems, maps, check=False),
        lambda systems: deduction.context_costs(systems[0]),
        lambda systems: deduction.knuth(systems[0]),
    ):
        assert exhausted(begin(systems)) == pytest.approx(exhausted(begin([*map(Plain, systems)])))
