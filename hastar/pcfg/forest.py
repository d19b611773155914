"""All derivations of one input at once: their number, their sum, and their distribution."""

import math
from collections import defaultdict
from collections.abc import Callable
from typing import TYPE_CHECKING

from hastar.backend.forest import NO_DISTRIBUTION
from hastar.backend.steps import Choice, rule_step
from hastar.errors import NoParse, UsageError
from hastar.grammar import Rule
from hastar.grammar.arrays import Floats
from hastar.pcfg.derivations import Node, Open, Parses, follow, unfold
from hastar.results import Parse, Stats

if TYPE_CHECKING:
    from hastar.compiled.sums.sums import Sums


class SummedForest:
    """The `Forest` of a context-free grammar."""

    def __init__(self, sums: "Sums", why_empty: Callable[[], NoParse]) -> None:
        self._sums, self._why_empty = sums, why_empty

    def __bool__(self) -> bool:
        return self.log_inside() > -math.inf

    def count(self) -> int | float:
        return self._sums.count

    def log_inside(self) -> float:
        return self._sums.log_total

    def marginals(self, *, annotated: bool = False) -> dict[tuple[str, int, int], float]:
        grammar = self._distribution().normal.grammar
        names = {
            state: symbol if annotated else grammar.labels.get(symbol, symbol)
            for state, symbol in enumerate(grammar.symbols)
            if annotated or symbol not in grammar.hidden
        }
        return {(name, start, end): count for name, start, end, count in self._sums.nodes(names)}

    def rule_counts(self) -> Floats:
        return self._distribution().rule_counts()

    def expected_counts(self) -> dict[Rule, float]:
        rules = self._sums.normal.grammar.rules
        expected: defaultdict[Rule, float] = defaultdict(float)
        for rule, count in self._distribution().used_rules():
            expected[rules[rule]] += count
        return dict(expected)

    def sample(self, count: int, *, seed: int | None = None) -> list[Parse[Rule]]:
        from hastar.compiled.sums.sampling import Sampler

        normal, task = self._sums.normal, self._sums.task
        sampler = Sampler(self._distribution(), seed)

        def choose(node: Open) -> Choice[Open]:
            sampler.check_limits()
            if not isinstance(node, Node):
                edge = sampler.empty_edge(node)
                return rule_step(edge.label), edge.tails
            if node.bare:
                return follow(normal, node, *sampler.bare_step(node.state, node.start, node.end))
            return follow(normal, node, sampler.unary_step(node.state, node.start, node.end))

        root: Open = Node(task.goal, 0, task.length) if task.length else task.goal
        parses = Parses(normal, task)
        stats = Stats.of("sample", "compiled", 0.0, assignments=sampler.items)
        return [parses.make(unfold(root, choose), stats) for _ in range(count)]

    def _distribution(self) -> "Sums":
        if not self:
            raise self._why_empty()
        if self.log_inside() == math.inf:
            raise UsageError(NO_DISTRIBUTION)
        return self._sums
