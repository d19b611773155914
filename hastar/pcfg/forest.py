"""All derivations of one input at once: their number, their sum, and their distribution."""

import math
from collections import defaultdict
from collections.abc import Callable
from functools import cached_property, partial
from typing import TYPE_CHECKING

from hastar.arrays import Floats
from hastar.backend.forest import NO_DISTRIBUTION
from hastar.errors import NoParse, UsageError
from hastar.grammar import Rule
from hastar.pcfg.derivations import Parses, nodes_of, restore, unfold
from hastar.results import Parse, Stats

if TYPE_CHECKING:
    from hastar.compiled.sums import Sums


class SummedForest:
    """The `Forest` of a context-free grammar."""

    def __init__(self, sums: "Sums", why_empty: Callable[[], NoParse]) -> None:
        self._sums, self._why_empty = sums, why_empty

    def __bool__(self) -> bool:
        return self._sums.log_total > -math.inf

    def count(self) -> int | float:
        return self._sums.count

    def log_inside(self) -> float:
        total = self._sums.log_total
        return (
            total + self._tempering
            if self._sums.task.is_tempered and math.isfinite(total)
            else total
        )

    @cached_property
    def _tempering(self) -> float:
        """What that has taken off the score of a likely derivation, and so off all of them."""
        from hastar.compiled.sampling import Node, Sampler

        normal, task = self._sums.normal, self._sums.task
        steps = unfold(Node(task.goal, 0, task.length), Sampler(self._sums, 0).of_span)
        costs = [task.costs[~step] if step < 0 else normal.level.cost[step] for step in steps]
        if weights := task.weights:
            costs += [weights.cost(*node) for node in nodes_of(normal, task, steps)]
        parse = Parses(normal, task).make(steps, Stats.of("sample", "compiled", 0.0))
        return parse.score + math.fsum([*costs, task.shift])

    def marginals(self, *, annotated: bool = False) -> dict[tuple[str, int, int], float]:
        normal = self._distribution().normal
        symbols, labels = normal.grammar.symbols, normal.grammar.labels
        names = {
            state: symbols[own] if annotated else labels.get(symbols[own], symbols[own])
            for state, own in enumerate(normal.originals.tolist())
            if own < len(symbols) and (annotated or not normal.hidden[own])
        }
        return self._sums.nodes(names)

    def rule_counts(self) -> Floats:
        return self._distribution().rule_counts()

    def expected_counts(self) -> dict[Rule, float]:
        rules = self._sums.normal.grammar.rules
        expected: defaultdict[Rule, float] = defaultdict(float)
        for rule, count in self._distribution().used_rules():
            expected[rules[rule]] += count
        return dict(expected)

    def sample(self, count: int, *, seed: int | None = None) -> list[Parse[Rule]]:
        from hastar.compiled.sampling import Node, Sampler

        sums = self._distribution()
        sums.check_precision()
        normal, task, sampler = sums.normal, sums.task, Sampler(sums, seed)
        parses, fill = Parses(normal, task), partial(unfold, choose=sampler.of_nothing)
        items = sums.inside.items() if task.length else 0
        stats = Stats.of("sample", "compiled", 0.0, assignments=items)

        def draw() -> Parse[Rule]:
            if not task.length:
                return parses.of_written(fill(task.goal), stats)
            steps = unfold(Node(task.goal, 0, task.length), sampler.of_span)
            return parses.make(steps, stats, written=restore(normal, steps, fill))

        return [draw() for _ in range(count)]

    def _distribution(self) -> "Sums":
        if not self:
            raise self._why_empty()
        if self._sums.log_total == math.inf:
            raise UsageError(NO_DISTRIBUTION)
        return self._sums
