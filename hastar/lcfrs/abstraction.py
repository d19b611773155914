"""The context-free approximation, an admissible abstraction of an LCFRS.

Each component of a symbol becomes a symbol of its own, and each component of a rule a rule, with
an equal share of the cost. Nothing then ties the components of a phrase together, so every
derivation keeps its cost and there are only more of them.
"""

import math
from collections.abc import Callable, Sequence
from functools import cache
from itertools import count
from typing import NamedTuple

from attrs import evolve

from hastar import deduction
from hastar.backend import Budget
from hastar.backend.task import Task
from hastar.deduction import Context, Inside, Parts, Search
from hastar.deduction.hierarchical import expanded
from hastar.grammar import Grammar, Rule, Terminal
from hastar.grammar.normal import NormalForm
from hastar.lcfrs.grammar import LCFRS, LinearRule, Variable
from hastar.lcfrs.ranges import Item
from hastar.lcfrs.system import RangeSystem, RuleIndex
from hastar.results import LevelStats


def part(symbol: str, component: int) -> str:
    """The name of a symbol's component."""
    return f"{symbol}*{component}"


def parts_of(item: Item) -> list[Item]:
    """A(ρ₀ … ρₙ) ↦ A*0(ρ₀) … A*n(ρₙ). A word or an empty component has no parts to estimate."""
    if not isinstance(item.symbol, str):
        return []
    return [Item(part(item.symbol, k), (span,)) for k, span in enumerate(item.ranges)]


def abstract(item: Item) -> Item | Parts:
    """An item's image on the coarse level."""
    parts = parts_of(item)
    return parts[0] if len(parts) == 1 else Parts(tuple(parts))


def approximate(rules: Sequence[LinearRule]) -> list[Rule]:
    """The context-free rules, each at the least cost that it gets from any rule."""
    best: dict[tuple[str, tuple[str | Terminal, ...]], float] = {}
    for rule in rules:
        share = rule.prob ** (1 / len(rule.components))
        for k, component in enumerate(rule.components):
            rhs = [
                part(rule.rhs[x.child], x.component) if isinstance(x, Variable) else x
                for x in component
            ]
            shape = part(rule.lhs, k), tuple(rhs)
            best[shape] = max(share, best.get(shape, 0))
    return [Rule(lhs, rhs, prob) for (lhs, rhs), prob in best.items()]


def as_linear(rule: Rule) -> LinearRule:
    """A context-free rule as one of fan-out 1."""
    children = count()
    component = [x if isinstance(x, Terminal) else Variable(next(children), 0) for x in rule.rhs]
    symbols = [x for x in rule.rhs if isinstance(x, str)]
    return LinearRule(rule.lhs, [component], symbols, rule.prob)


class _Lexicon:
    """The lexical rules of the approximation.

    It has more than the LCFRS: A('a', x) → B(x) is a phrase rule, but its part A*0 → 'a' is not.
    """

    def __init__(self, grammar: LCFRS) -> None:
        self._lone_words: dict[str, list[Rule]] = {}
        with_gaps = [rule for rule in grammar.rules if len(rule.components) > 1 and rule.prob]
        for rule in approximate(with_gaps):
            match rule.rhs:
                case [Terminal(word)]:
                    self._lone_words.setdefault(word, []).append(rule)

    def readings(self, fine: RangeSystem) -> list[list[Rule]]:
        """The rules for each token."""
        return [
            approximate(rules) + self._lone_words.get(token, [])
            for token, rules in zip(fine.tokens, fine.readings, strict=True)
        ]


class Estimates(NamedTuple):
    """A heuristic for the items of one sentence, and the work that it took."""

    heuristic: Callable[[Item], float]
    work: LevelStats


class PythonApproximation:
    """The approximation for the runner, as an LCFRS of fan-out 1."""

    def __init__(self, grammar: LCFRS) -> None:
        self._rules = RuleIndex(map(as_linear, approximate(grammar.rules)))
        self._lexicon = _Lexicon(grammar)

    def above(self, fine: RangeSystem) -> RangeSystem:
        """The coarse system for a sentence."""
        readings = [list(map(as_linear, rules)) for rules in self._lexicon.readings(fine)]
        return RangeSystem(self._rules, part(fine.start, 0), fine.tokens, readings)

    def estimates(self, fine: RangeSystem, budget: Budget) -> Estimates:
        """Search the coarse system to its end."""
        search = deduction.context_costs(self.above(fine))
        budget.run(search)
        chart = search.chart

        def heuristic(item: Item) -> float:
            parts = parts_of(item)
            if not all(Context(0, x) in chart for x in parts):
                return math.inf
            contexts = [chart[Context(0, x)].weight for x in parts]
            insides = [chart[Inside(0, x)].weight for x in parts]
            return Parts.estimate(contexts, insides)

        return Estimates(heuristic, self.work(search, level=0))

    def work(self, search: Search, level: int) -> LevelStats:
        """The statistics of a search that has the coarse system as this level."""
        rules = self._rules.phrase_rules
        items, contexts = expanded(search, level)
        states = len({rule.lhs for rule in rules})
        return LevelStats(level=1, states=states, rules=len(rules), items=items, contexts=contexts)


class CompiledApproximation:
    """The approximation on the kernels, which fill its inside and outside costs in milliseconds."""

    def __init__(self, grammar: LCFRS) -> None:
        from hastar.lcfrs.costs import Kernels

        self._normal = normal = NormalForm.of(Grammar(approximate(grammar.rules)))
        self._kernels, self._lexicon = Kernels(normal), _Lexicon(grammar)
        table = normal.grammar.rules
        self._states = table.symbol_numbers
        self._word_states = {table.words[w]: state for w, state in normal.word_states.items()}

    def estimates(self, fine: RangeSystem, budget: Budget) -> Estimates:
        """Fill the coarse chart."""
        costs = self._kernels.costs(self._task(fine), budget)
        empty_costs = self._normal.empty_costs

        @cache
        def heuristic(item: Item) -> float:
            if not isinstance(item.symbol, str):
                return 0.0
            contexts, insides = [], []
            for k, (start, end) in enumerate(item.ranges):
                state = self._states[part(item.symbol, k)]
                if start < end:
                    context, inside = costs.around_and_inside(state, start, end)
                else:  # the kernels have no empty spans, so nothing is known of the context
                    context, inside = -math.inf, empty_costs[state]
                contexts.append(context)
                insides.append(inside)
            if math.inf in contexts or math.inf in insides:
                return math.inf
            return max(Parts.estimate(contexts, insides), 0)

        return Estimates(heuristic, evolve(costs.stats, level=1))

    def _task(self, fine: RangeSystem) -> Task:
        states = []
        for token, rules in zip(fine.tokens, self._lexicon.readings(fine), strict=True):
            choices = [(self._states[rule.lhs], rule.cost) for rule in rules]
            if token in self._word_states:  # it also stands in a longer rule
                choices.append((self._word_states[token], 0.0))
            states.append(choices)
        return Task.of_states(fine.tokens, states, goal=self._states[part(fine.start, 0)])
