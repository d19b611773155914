"""The classic active charts, as rule systems over the grammar as it is written.

A *passive* item B(i,j) is a complete phrase. An *active* one, [A → α • β](i,j), has found α.
All strategies share the two rules that advance and complete an active item, and the words' tags.
They differ only in when they start a rule.
"""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterator
from typing import ClassVar

from attrs import evolve, field, frozen

from hastar import deduction
from hastar.backend import Budget
from hastar.backend.engine import Engine
from hastar.backend.steps import Outcome
from hastar.backend.task import Task
from hastar.deduction import Edge, Index, Order, Search
from hastar.errors import UsageError
from hastar.grammar.normal import NormalForm
from hastar.pcfg.items import Item
from hastar.pcfg.system import steps_of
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
        self.names = normal.level.names
        self.by_lhs: Index = defaultdict(list)
        self.by_corner: Index = defaultdict(list)
        for number, states in normal.written_phrase_rules():
            written, rhs = normal.grammar.rules[number], tuple(self.names[s] for s in states)
            rule = Production(number, written.lhs, rhs, written.cost)
            self.by_lhs[rule.lhs].append(rule)
            self.by_corner[rhs[0] if rhs else None].append(rule)


class ActiveChart(ABC):
    """The shared rules. An edge's label is its written step."""

    predicts: ClassVar[bool] = True

    def __init__(self, rules: Productions, task: Task) -> None:
        self.rules, self.task = rules, task
        self.goal = Item(rules.names[task.goal], 0, task.length)

    def axioms(self) -> Iterator[Edge]:
        for step, state, i, k, cost in self.task.each_reading():
            # A tag waits to be wanted, as its rules do: one of those may derive it more cheaply.
            tag = self.rules.names[state]
            tails = [Wanted(tag, i)] if self.predicts else []
            yield Edge(Item(tag, i, k), tails, cost, step)
        if self.predicts:
            yield Edge(Wanted(self.goal.state, 0))

    def using(self, new: Item | Active | Wanted, index: Index, /) -> Iterator[Edge]:
        yield from self.start_rules(new)
        if isinstance(new, Item):
            index["found", new.state, new.start].append(new)
            yield from (advance(active, new) for active in index["needed", new.state, new.start])
        elif isinstance(new, Active) and new.dot == len(new.rule.rhs):
            yield complete(new)
        elif isinstance(new, Active):
            needed = new.rule.rhs[new.dot], new.end
            index["needed", *needed].append(new)
            yield from (advance(new, found) for found in index["found", *needed])
            if self.predicts:
                yield Edge(Wanted(*needed))

    @abstractmethod
    def start_rules(self, new: Item | Active | Wanted) -> Iterator[Edge]:
        """The edges by which this strategy starts rules, now that ``new`` is known."""


def advance(active: Active, found: Item) -> Edge:
    """[A → α • B β](i,j),  B(j,k)  ⊢  [A → α B • β](i,k)"""
    return Edge(evolve(active, dot=active.dot + 1, end=found.end), (active, found))


def complete(active: Active) -> Edge:
    """[A → α •](i,j)  ⊢  A(i,j)"""
    return Edge(
        Item(active.rule.lhs, active.start, active.end), (active,), label=active.rule.number
    )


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
            for i in range(self.task.length + 1):
                yield Edge(Active(rule, 0, i, i), (), rule.cost)

    def start_rules(self, new: Item | Active | Wanted) -> Iterator[Edge]:
        if isinstance(new, Item):
            for rule in self.rules.by_corner.get(new.state, ()):
                yield Edge(Active(rule, 1, new.start, new.end), (new,), rule.cost)


STRATEGIES: dict[str, type[ActiveChart]] = {
    "earley": Earley,
    "left-corner": LeftCorner,
    "bottom-up": BottomUp,
}


class ChartEngine(Engine):
    """Runs a strategy. Only a best-first agenda is sure to find the best derivation."""

    def __init__(self, normal: NormalForm, strategy: str, order: Order) -> None:
        if normal.grammar.closed_unaries:
            raise UsageError(
                f"{strategy} chains unary rules freely, but this grammar's are closed."
            )
        self._rules, self._strategy, self._order = Productions(normal), strategy, order

    def search(self, task: Task, budget: Budget) -> Search:
        """The search for the goal, not yet begun."""
        if task.weights and task.weights.costs[task.weights.rows].any():
            raise UsageError(f"{self._strategy} takes no required or forbidden spans, nor scores.")
        return deduction.knuth(STRATEGIES[self._strategy](self._rules, task), self._order)

    def best(self, task: Task, budget: Budget) -> Outcome:
        """Search to the end."""
        search = self.search(task, budget)
        rules = sum(map(len, self._rules.by_lhs.values()))
        steps = steps_of(budget.run(search))
        stats = LevelStats(0, states=len(self._rules.by_lhs), rules=rules, items=len(search.chart))
        return Outcome(
            steps,
            (stats,),
            assignments=search.made,
            left_on_agenda=len(search.agenda),
            written=True,
        )
