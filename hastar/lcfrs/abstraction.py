"""The context-free approximation, an admissible abstraction of an LCFRS.

Each component of a symbol becomes a symbol of its own, and each component of a rule a rule, with
an equal share of the cost. Nothing then ties the components of a phrase together, so every
derivation keeps its cost and there are only more of them.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cache

import numpy as np
from attrs import evolve

from hastar.backend import Budget
from hastar.backend.task import Task
from hastar.deduction import Parts
from hastar.grammar import Grammar, Rule, Terminal
from hastar.grammar.levels import Levels
from hastar.grammar.lexicon import Readings
from hastar.grammar.normal import NormalForm
from hastar.inputs import Arc
from hastar.lcfrs.grammar import LCFRS, LinearRule, Variable
from hastar.lcfrs.ranges import Item, RangeSystem, RuleIndex
from hastar.results import LevelStats


def part(symbol: str, component: int) -> str:
    """The name of a symbol's component."""
    return f"{symbol}*{component}"


def abstract(item: Item) -> Item | Parts:
    """An item's image: one item for each of its components. A word needs no estimate."""
    if not isinstance(item.symbol, str):
        return Parts(())
    images = [Item(part(item.symbol, k), (span,)) for k, span in enumerate(item.ranges)]
    return Parts(tuple(images)) if len(images) > 1 else images[0]


def approximate(rules: Sequence[LinearRule]) -> list[Rule]:
    """The context-free rules, each at the least cost that it gets from any rule."""
    best: dict[tuple[str, tuple[str | Terminal, ...]], float] = {}
    for rule in rules:
        for k, component in enumerate(rule.components):
            rhs = [
                part(rule.rhs[x.child], x.component) if isinstance(x, Variable) else x
                for x in component
            ]
            shape = part(rule.lhs, k), tuple(rhs)
            best[shape] = max(rule.prob ** (1 / len(rule.components)), best.get(shape, 0))
    return [Rule(lhs, rhs, prob) for (lhs, rhs), prob in best.items()]


def as_linear(rule: Rule) -> LinearRule:
    children = iter(range(len(rule.rhs)))
    component = [x if isinstance(x, Terminal) else Variable(next(children), 0) for x in rule.rhs]
    return LinearRule(rule.lhs, [component], [x for x in rule.rhs if isinstance(x, str)], rule.prob)


def _lone_words(grammar: LCFRS) -> dict[str, list[Rule]]:
    """The lexical rules of the approximation that stand for a component of a larger rule."""
    lexical = defaultdict(list)
    for rule in approximate(
        [rule for rule in grammar.rules if len(rule.components) > 1 and rule.prob]
    ):
        match rule.rhs:
            case [Terminal(word)]:
                lexical[word].append(rule)
    return dict(lexical)


def _readings(fine: RangeSystem, lone_words: dict[str, list[Rule]]) -> list[list[Rule]]:
    pairs = zip(fine.tokens, fine.readings, strict=True)
    return [approximate(rules) + lone_words.get(token, []) for token, rules in pairs]


class CoarseSystems:
    """The approximation for the runner, as an LCFRS of fan-out 1."""

    def __init__(self, grammar: LCFRS) -> None:
        self.rules = RuleIndex(map(as_linear, approximate(grammar.rules)))
        self._lone_words = _lone_words(grammar)

    def stats(self, items: int, contexts: int) -> LevelStats:
        """The statistics for this much work."""
        rules = [rule for alike in self.rules.shapes.values() for rule, _ in alike]
        return LevelStats(1, len({rule.lhs for rule in rules}), len(rules), items, contexts)

    def above(self, fine: RangeSystem) -> RangeSystem:
        """The coarse system for a sentence."""
        readings = [list(map(as_linear, rules)) for rules in _readings(fine, self._lone_words)]
        return RangeSystem(self.rules, part(str(fine.goal.symbol), 0), fine.tokens, readings)


class CompiledEstimates:
    """The approximation on the kernels, which fill its inside and outside costs in milliseconds."""

    def __init__(self, grammar: LCFRS) -> None:
        from hastar.compiled.best.packing import PackedLevel

        self._normal = NormalForm.of(Grammar(approximate(grammar.rules)))
        self._packed = PackedLevel(Levels(self._normal, ()), 0)
        table = self._normal.grammar.rules
        self._lone_words = _lone_words(grammar)
        self._states = table.symbol_numbers
        self._word_states = {table.words[w]: state for w, state in self._normal.word_states.items()}
        self._costs(Task.made_up(), Budget())  # so that no sentence is timed while kernels load

    def heuristic(
        self, fine: RangeSystem, budget: Budget
    ) -> tuple[Callable[[Item], float], LevelStats]:
        """The estimate for each item of a sentence, and the work that it took."""
        from hastar.compiled.spans import row_of

        inside, outside, stats = self._costs(self._task(fine), budget)
        slots, empty = self._packed.slots.tolist(), self._normal.empty_costs

        @cache
        def estimate(item: Item) -> float:
            if not isinstance(item.symbol, str):
                return 0.0
            contexts, insides = [], []
            for k, (start, end) in enumerate(item.ranges):
                state = self._states[part(item.symbol, k)]
                place = row_of(start, end), slots[state]
                # The kernels have no empty spans, so there the context is unknown.
                contexts.append(outside.item(place) if start < end else -math.inf)
                insides.append(inside.item(place) if start < end else empty[state])
            return (
                math.inf
                if math.inf in contexts + insides
                else max(Parts.estimate(contexts, insides), 0)
            )

        return estimate, stats

    def _task(self, fine: RangeSystem) -> Task:
        rows = [
            (i, self._states[r.lhs], r.cost)
            for i, rules in enumerate(_readings(fine, self._lone_words))
            for r in rules
        ]
        rows += [
            (i, self._word_states[w], 0)
            for i, w in enumerate(fine.tokens)
            if w in self._word_states
        ]
        arc, states, costs = np.array(rows, float).reshape(-1, 3).T
        arcs = [Arc(i, i + 1, token) for i, token in enumerate(fine.tokens)]
        goal = self._states[part(str(fine.goal.symbol), 0)]
        readings = Readings.new(states.astype(np.int32), costs)
        return Task(
            length=len(arcs),
            goal=goal,
            arcs=arcs,
            readings=readings,
            arc=arc.astype(int),
            costs=costs,
        )

    def _costs(self, task: Task, budget: Budget) -> tuple[np.ndarray, np.ndarray, LevelStats]:
        from hastar.compiled.best.chart import Chart

        width = self._packed.width
        budget.check_memory(7 * width * task.length**2)
        chart = Chart(self._packed, task, budget)
        outside = chart.contexts_within(1e30)
        return (
            chart.sheet.costs.reshape(-1, width),
            outside.costs.reshape(-1, width),
            evolve(chart.stats, level=1),
        )
