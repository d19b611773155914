"""The compiled search: A* as a declared program, with one rule for each way to join components.

    item2(A, a0, a1, b0, b2) <- rules7(A, B0, B1), item2(B0, a0, a1, b0, b1), item1(B1, b1, b2), …

The marked atoms that follow are `Parts.estimate`: the worst derivation of the goal through one of
the head's parts, less the parts' own weights. Importing this module loads Numba.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from attrs import evolve

from hastar.arrays import Floats, Ints
from hastar.backend import Budget
from hastar.backend.weights import spans_by_row
from hastar.grammar import Terminal
from hastar.lcfrs.abstraction import CompiledApproximation, part
from hastar.lcfrs.grammar import LCFRS, LinearRule, Variable
from hastar.lcfrs.ranges import Shape, Symbol
from hastar.lcfrs.system import RangeSystem, RuleIndex
from hastar.limits import Limits
from hastar.results import LevelStats
from hastar.rules import Program, Table
from hastar.rules.given import Given
from hastar.rules.schema import ANTECEDENTS
from hastar.rules.search import Search
from hastar.rules.tables import Column

_Components: TypeAlias = tuple[tuple[Variable, ...], ...]
_Rules: TypeAlias = dict[tuple[int, ...], LinearRule]
"""The cheapest for each row of a table."""

_WORDS = """
    item1(A, i, i+1) <- reading(A, i), ?outside(A, i, i+1)
    item1(A, i, i+1) <- word(A, i)
"""


class Searched(NamedTuple):
    """The best derivation's rules in preorder, if there is one, and the work for it."""

    rules: list[LinearRule] | None
    items: int
    queued: int
    coarse: LevelStats


class DeclaredSearch:
    """For sentences without constraints on spans."""

    @staticmethod
    def takes(rules: RuleIndex) -> bool:
        """The coarse chart has no empty spans, and a declared rule only so many antecedents."""
        sizes = (len(Shape.of(x).children) + 2 * len(x.components) for x in rules.phrase_rules)
        return None not in rules.joins and max(sizes, default=0) < ANTECEDENTS

    def __init__(self, grammar: LCFRS, rules: RuleIndex, coarse: CompiledApproximation) -> None:
        symbols: list[Symbol] = [*grammar.symbols]
        symbols += (symbol for symbol in rules.joins if isinstance(symbol, Terminal))
        self._numbers = {symbol: number for number, symbol in enumerate(symbols)}
        alike = defaultdict[_Components, _Rules](dict)
        for rule in sorted(rules.phrase_rules, key=lambda rule: rule.cost):
            children, components = Shape.of(rule)
            row = tuple(self._numbers[symbol] for symbol in (rule.lhs, *children))
            alike[components].setdefault(row, rule)
        self._rules = {f"rules{number}": own for number, own in enumerate(alike.values())}
        lines = (_declared(f"rules{n}", x, rules.in_order) for n, x in enumerate(alike))
        self._program = Program.from_string(_WORDS + "\n".join(lines))
        self._tables = {name: self._table(own) for name, own in self._rules.items()}

        heads = {rule.head.relation for rule in self._program.rules}
        self._used = {x.relation for rule in self._program.rules for x in rule.body} - heads
        self._coarse, self._parts = coarse, defaultdict[int, list[tuple[int, int]]](list)
        for symbol, fan_out in grammar.fan_outs.items():
            for k in range(fan_out):
                if (state := coarse.states.get(part(symbol, k))) is not None:
                    self._parts[k if fan_out > 1 else -1].append((self._numbers[symbol], state))

    def best(self, fine: RangeSystem, budget: Budget) -> Searched:
        costs, limit = self._coarse.costs(fine, budget)
        readings: _Rules = {}
        for i, own in enumerate(fine.readings):
            for rule in sorted(own, key=lambda rule: rule.cost):
                readings.setdefault((self._numbers[rule.lhs], i), rule)
        words = ((self._numbers.get(Terminal(token)), i) for i, token in enumerate(fine.tokens))
        tables: dict[str, Any] = {
            **self._tables,
            **dict(self._estimates(costs.through, costs.inside, len(fine.tokens), limit)),
            "reading": {row: rule.cost for row, rule in readings.items()},
            "word": {row for row in words if row[0] is not None},
        }
        goal = "item1", self._numbers[fine.start], 0, len(fine.tokens)
        given = Given(self._program.rules, goal, {x: tables.get(x, {}) for x in self._used})
        with budget.applied():
            search = Search(given, (), Limits(None, None), records=False)
            best = search.best()
        rules: list[LinearRule] | None = None
        if best:
            by_table: dict[Any, Any] = self._rules | {"reading": readings}
            rows = (node.statement for node in best.preorder() if node.statement[0] in by_table)
            rules = [by_table[row[0]][row[1:]] for row in rows]
        work = evolve(costs.stats, level=1)
        return Searched(rules, search.expanded()[0].statements, search.queued, work)

    def _table(self, rules: _Rules) -> Table:
        columns = (Column(range(len(self._numbers)), x) for x in np.array(list(rules)).T)
        return Table(tuple(columns), np.array([rule.cost for rule in rules.values()]))

    def _estimates(
        self, through: Floats, inside: Floats, length: int, limit: float
    ) -> Iterator[tuple[str, Table]]:
        """From ``[span, state]``. A part of a phrase with gaps must not be worse than ``limit``."""
        for k, pairs in self._parts.items():
            symbols, states = np.array(pairs).T
            own = through[:, states]
            spans, which = np.nonzero((own < math.inf) & (own <= (limit if k >= 0 else math.inf)))
            columns = self._columns(symbols[which], spans, length)
            whole, within = (x[spans, states[which]].astype(float) for x in (through, inside))
            if k < 0:
                yield "outside", Table(columns, whole - within)
            else:
                yield f"through{k}", Table(columns, whole)
                yield f"less{k}", Table(columns, -within)

    def _columns(self, symbols: Ints, spans: Ints, length: int) -> tuple[Column, ...]:
        ends = (Column(range(length + 1), side[spans]) for side in spans_by_row(length))
        return Column(range(len(self._numbers)), symbols), *ends


def _declared(table: str, components: _Components, in_order: bool) -> str:
    """With ``in_order`` the head's ranges must follow each other. If not, they may even overlap."""
    places = [[f"p{c}_{k}" for k in range(len(own) + 1)] for c, own in enumerate(components)]
    ranges = defaultdict[int, dict[int, tuple[str, str]]](dict)
    for own, ends in zip(components, places, strict=True):
        for (child, k), span in zip(own, pairwise(ends), strict=True):
            ranges[child][k] = span
    children = [f"B{child}" for child in range(len(ranges))]
    spans = [(ends[0], ends[-1]) for ends in places]
    body = [f"{table}(A, {', '.join(children)})"]
    body += [_item(x, [s for _, s in sorted(ranges[n].items())]) for n, x in enumerate(children)]
    body += [f"{end} <= {start}" for (_, end), (start, _) in pairwise(spans) if in_order]
    for k, (i, j) in enumerate(spans):
        marked = ["?outside"] if len(spans) == 1 else [f"^through{k}", f"?less{k}"]
        body += [f"{name}(A, {i}, {j})" for name in marked]
    return f"{_item('A', spans)} <- {', '.join(body)}"


def _item(symbol: str, spans: Sequence[tuple[str, str]]) -> str:
    return f"item{len(spans)}({symbol}, {', '.join(end for span in spans for end in span)})"
