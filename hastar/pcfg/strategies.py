"""The classic active charts, as rule systems over the grammar as it is written.

A *passive* item B(i,j) is a complete phrase. An *active* one, [A → α • β](i,j), has found α.
All strategies share the two rules that advance and complete an active item, and the words' tags.
They differ only in when they start a rule.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import ClassVar

import numpy as np
from attrs import evolve, field, frozen

from hastar import deduction
from hastar.deduction import Edge, Index, Order, Search
from hastar.errors import UsageError
from hastar.grammar.normal import NormalForm
from hastar.limits import Budget
from hastar.pcfg.system import Item, labels
from hastar.pcfg.task import Outcome, Task
from hastar.results import LevelStats


@frozen(cache_hash=True)
class Production:
    """A phrase rule of the grammar. A word in it has the name of its intermediate state."""

    number: int
    lhs: str = field(eq=False)
    rhs: tuple[str, ...] = field(eq=False)
    cost: float = field(eq=False)


@frozen(cache_hash=True)
class Active:
    """A rule whose first ``dot`` symbols cover the span."""

    rule: Production
    dot: int
    start: int
    end: int

    def __str__(self) -> str:
        rhs = *self.rule.rhs[: self.dot], "•", *self.rule.rhs[self.dot :]
        return f"[{self.rule.lhs} → {' '.join(rhs)}]({self.start},{self.end})"


@frozen(cache_hash=True)
class Wanted:
    """A symbol could continue a derivation of the goal from here. It weighs nothing."""

    symbol: str
    start: int

    def __str__(self) -> str:
        return f"wanted({self.symbol},{self.start})"


class Productions:
    """The phrase rules by their left side, and by their first symbol or None."""

    def __init__(self, normal: NormalForm) -> None:
        table, self.names = normal.grammar.rules, normal.level.names
        self.by_lhs: Index = defaultdict(list)
        self.by_corner: Index = defaultdict(list)
        for number in np.flatnonzero(table.probs).tolist():
            written = table.rhs[table.offsets[number] : table.offsets[number + 1]].tolist()
            if len(written) != 1 or written[0] >= 0:
                rhs = tuple(self.names[x if x >= 0 else normal.word_states[~x]] for x in written)
                rule = Production(number, table[number].lhs, rhs, table[number].cost)
                self.by_lhs[rule.lhs].append(rule)
                self.by_corner[rhs[0] if rhs else None].append(rule)


class ActiveChart:
    """The shared rules. An edge's label is its written step."""

    predicts: ClassVar[bool] = True

    def __init__(self, rules: Productions, task: Task) -> None:
        self.rules, self.task = rules, task
        self.goal = Item(rules.names[task.goal], 0, task.length)

    def axioms(self) -> Iterator[Edge]:
        columns = self.task.readings.states, *self.task.spans, self.task.costs
        for reading, (a, i, k, cost) in enumerate(zip(*(c.tolist() for c in columns), strict=True)):
            # A tag waits to be wanted, as its rules do: one of those may derive it more cheaply.
            tag = self.rules.names[a]
            yield Edge(Item(tag, i, k), [Wanted(tag, i)] * self.predicts, cost, ~reading)
        if self.predicts:
            yield Edge(Wanted(self.goal.state, 0))

    def using(self, new: Item | Active | Wanted, index: Index, /) -> Iterator[Edge]:
        yield from self.start_rules(new)
        if isinstance(new, Item):
            index["found", new.state, new.start].append(new)
            yield from (advance(active, new) for active in index["needed", new.state, new.start])
        elif isinstance(new, Active) and new.dot == len(new.rule.rhs):
            # [A → α •](i,j)  ⊢  A(i,j)
            yield Edge(Item(new.rule.lhs, new.start, new.end), (new,), label=new.rule.number)
        elif isinstance(new, Active):
            needed = new.rule.rhs[new.dot], new.end
            index["needed", *needed].append(new)
            yield from (advance(new, found) for found in index["found", *needed])
            if self.predicts:
                yield Edge(Wanted(*needed))

    def start_rules(self, new: Item | Active | Wanted) -> Iterator[Edge]:
        """The edges by which this strategy starts rules, now that ``new`` is known."""
        raise NotImplementedError


def advance(active: Active, found: Item) -> Edge:
    """[A → α • B β](i,j),  B(j,k)  ⊢  [A → α B • β](i,k)"""
    return Edge(evolve(active, dot=active.dot + 1, end=found.end), (active, found))


class Earley(ActiveChart):
    """wanted(A,i)  ⊢  [A → • α](i,i)"""

    def start_rules(self, new: Item | Active | Wanted) -> Iterator[Edge]:
        if isinstance(new, Wanted):
            for rule in self.rules.by_lhs.get(new.symbol, ()):
                yield Edge(Active(rule, 0, new.start, new.start), (new,), rule.cost)


class LeftCorner(ActiveChart):
    """wanted(A,i)  ⊢  wanted(B,i);  wanted(A,i),  B(i,j)  ⊢  [A → B • β](i,j)"""

    def start_rules(self, new: Item | Active | Wanted) -> Iterator[Edge]:
        if isinstance(new, Wanted):
            for rule in self.rules.by_lhs.get(new.symbol, ()):
                if rule.rhs:
                    yield Edge(Wanted(rule.rhs[0], new.start))
                else:
                    yield Edge(Active(rule, 0, new.start, new.start), (new,), rule.cost)
        elif isinstance(new, Item):
            for rule in self.rules.by_corner.get(new.state, ()):
                tails = Wanted(rule.lhs, new.start), new
                yield Edge(Active(rule, 1, new.start, new.end), tails, rule.cost)


class BottomUp(ActiveChart):
    """B(i,j)  ⊢  [A → B • β](i,j);  an empty rule starts everywhere."""

    predicts = False

    def axioms(self) -> Iterator[Edge]:
        yield from super().axioms()
        for rule in self.rules.by_corner.get(None, ()):
            yield from (
                Edge(Active(rule, 0, i, i), (), rule.cost) for i in range(self.task.length + 1)
            )

    def start_rules(self, new: Item | Active | Wanted) -> Iterator[Edge]:
        if isinstance(new, Item):
            for rule in self.rules.by_corner.get(new.state, ()):
                yield Edge(Active(rule, 1, new.start, new.end), (new,), rule.cost)


STRATEGIES = {"earley": Earley, "left-corner": LeftCorner, "bottom-up": BottomUp}


class ChartEngine:
    """Runs a strategy. Only a best-first agenda is sure to find the best derivation."""

    def __init__(self, normal: NormalForm, strategy: str, order: Order) -> None:
        if normal.grammar.closed_unaries:
            raise UsageError(
                f"{strategy} chains unary rules freely, but this grammar's are closed."
            )
        self._rules, self._strategy, self._order = Productions(normal), strategy, order

    def searches(self, task: Task, budget: Budget) -> list[Search]:
        if task.bans:
            raise UsageError(f"{self._strategy} takes no required or forbidden spans.")
        return [deduction.knuth(STRATEGIES[self._strategy](self._rules, task), self._order)]

    def best(self, task: Task, budget: Budget) -> Outcome:
        [search] = self.searches(task, budget)
        rules = sum(map(len, self._rules.by_lhs.values()))
        steps = labels(budget.run(search))
        stats = LevelStats(0, len(self._rules.by_lhs), rules, len(search.chart))
        return Outcome(steps, (stats,), search.made, len(search.agenda), written=True)
