"""The context-free approximation, an admissible abstraction of an LCFRS.

Each component of a symbol becomes a symbol of its own, and each component of a rule a rule, with
a share of the cost. Nothing then ties the components of a phrase together, so every
derivation costs no more than it did, and there are only more of them.
"""

import math
from collections.abc import Callable, Sequence
from functools import cache
from itertools import count
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from attrs import evolve

from hastar import deduction
from hastar.backend import Budget
from hastar.backend.task import Task
from hastar.deduction import Parts, Search
from hastar.deduction.hierarchical import expanded, heuristic_from
from hastar.grammar import Grammar, Rule, Terminal
from hastar.grammar.normal import NormalForm
from hastar.lcfrs.grammar import LCFRS, LinearRule, Variable
from hastar.lcfrs.ranges import END, START, Item
from hastar.lcfrs.system import RangeSystem, RuleIndex
from hastar.results import LevelStats

if TYPE_CHECKING:
    from hastar.lcfrs.costs import SpanCosts

_Part: TypeAlias = tuple[str, tuple[str | Terminal, ...]]
"""The two sides of the context-free rule for one component."""

ROUNDS = 12  # in which a rule's cost is shared out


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
    """The context-free rules, so that the parts of no rule cost more in all than it does.

    A part may belong to several rules, and can only take the least share that they offer. So each
    rule offers what is left of its cost again, to those of its parts that can still take more. A
    part A → A takes none, since no best derivation would use it.
    """
    every = [(_parts(rule), rule.cost) for rule in rules]
    wholes = [(parts, cost) for parts, cost in every if cost < math.inf]
    costs = {x: 0.0 for parts, _ in wholes for x in parts}
    rising = {(lhs, rhs) for lhs, rhs in costs if rhs != (lhs,)}
    for _ in range(ROUNDS):
        if not rising:
            break
        offers: dict[_Part, float] = {}
        for parts, cost in wholes:
            left = max(cost - sum(costs[x] for x in parts), 0)
            takers = [x for x in parts if x in rising]
            for x in takers:
                offers[x] = min(left / len(takers), offers.get(x, math.inf))
        for x, offer in offers.items():
            costs[x] += offer
        rising = {x for x, offer in offers.items() if offer > 1e-3}
        wholes = [(parts, cost) for parts, cost in wholes if not rising.isdisjoint(parts)]
    distinct = dict.fromkeys(x for parts, _ in every for x in parts)
    return [Rule.from_cost(*x, costs.get(x, math.inf)) for x in distinct]


def _parts(rule: LinearRule) -> list[_Part]:
    def symbol(x: Variable | Terminal) -> str | Terminal:
        return part(rule.rhs[x.child], x.component) if isinstance(x, Variable) else x

    return [(part(rule.lhs, k), tuple(map(symbol, xs))) for k, xs in enumerate(rule.components)]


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
        return Estimates(heuristic_from(search, abstract), self.work(search, level=0))

    def work(self, search: Search, level: int) -> LevelStats:
        """The statistics of a search that has the coarse system as this level."""
        rules = self._rules.phrase_rules
        items, contexts = expanded(search, level)
        states = len({rule.lhs for rule in rules})
        return LevelStats(level=1, states=states, rules=len(rules), items=items, contexts=contexts)


class CompiledApproximation:
    """The approximation on the kernels, which fill its inside and outside costs in milliseconds.

    With ``prune``, it rules out an item with gaps if the best derivation through one of its parts
    is that much worse than the best of all. Items without gaps are few enough to keep.
    """

    def __init__(self, grammar: LCFRS, prune: float | None = None) -> None:
        from hastar.lcfrs.costs import Kernels

        self._normal = normal = NormalForm.of(Grammar(approximate(grammar.rules)))
        self._kernels, self._lexicon = Kernels(normal), _Lexicon(grammar)
        table, self._prune = normal.grammar.rules, prune
        self.states = table.symbol_numbers
        self._word_states = {table.words[w]: state for w, state in normal.word_states.items()}

    def costs(self, fine: RangeSystem, budget: Budget) -> "tuple[SpanCosts, float]":
        """The coarse chart, and the cost from which on it prunes."""
        costs = self._kernels.costs(self._task(fine), budget)
        return costs, costs.best + (self._prune or math.inf)

    def estimates(self, fine: RangeSystem, budget: Budget) -> Estimates:
        """Those for the runner."""
        costs, limit = self.costs(fine, budget)

        @cache
        def of_part(symbol: str, k: int, span: tuple[int, int]) -> tuple[float, float]:
            state = self.states[part(symbol, k)]
            if span[START] < span[END]:
                return costs.through_and_inside(state, *span)
            return -math.inf, self._normal.empty_costs[state]  # the kernels have no empty spans

        def heuristic(item: Item) -> float:
            """As in `Parts.estimate`."""
            if not isinstance(item.symbol, str):
                return 0.0
            worst, insides = -math.inf, 0.0
            for k, span in enumerate(item.ranges):
                through, inside = of_part(item.symbol, k, span)
                worst, insides = max(worst, through), insides + inside
            if worst == math.inf or (worst > limit and len(item.ranges) > 1):
                return math.inf
            return max(worst - insides, 0)

        return Estimates(heuristic, evolve(costs.stats, level=1))

    def _task(self, fine: RangeSystem) -> Task:
        states = []
        for token, rules in zip(fine.tokens, self._lexicon.readings(fine), strict=True):
            choices = [(self.states[rule.lhs], rule.cost) for rule in rules]
            if token in self._word_states:  # it also stands in a longer rule
                choices.append((self._word_states[token], 0.0))
            states.append(choices)
        return Task.of_states(fine.tokens, states, goal=self.states[part(fine.start, 0)])
