"""What a `Parser` does when its grammar has features."""

import math
from collections import deque
from collections.abc import Iterator
from copy import copy
from typing import Any, Self

from attrs import evolve

from hastar import deduction
from hastar.backend import Budget, Formalism
from hastar.backend.forest import Node
from hastar.backend.runner import Begun, RunnerBackend, check_plain_sentence, check_plain_settings
from hastar.deduction import Derivations, Edge, Hypergraph
from hastar.errors import NoParse, UsageError
from hastar.features.grammar import FeatureGrammar, FeatureRule, category_of
from hastar.features.relaxation import Waiver
from hastar.features.system import Accepted, FeatureSystem, Item, RuleIndex
from hastar.features.trees import Builder, Replay, Use
from hastar.features.writing import write
from hastar.grammar.lexicon import spellings
from hastar.inputs import Lattice, Sentence
from hastar.results import LevelStats, Parse, Stats
from hastar.settings import Settings


class Unification(RunnerBackend):
    """Among analyses that weigh the same, `best` gives the first that the search finds."""

    def __init__(self, grammar: FeatureGrammar, settings: Settings) -> None:
        super().__init__(settings, grammar.start, grammar.rules)
        self._grammar, self._goal = grammar, grammar.goal
        self._rules = RuleIndex(grammar, None if settings.relax is None else dict(settings.relax))

    def starting_at(self, start: str) -> Self:
        if not start:
            return self
        other = copy(self)
        other.start, other._goal = start, category_of(start)
        return other

    def system(self, sentence: Sentence, budget: Budget) -> FeatureSystem:
        words = [self._look_up(sentence, position) for position in range(len(sentence.tokens))]
        return FeatureSystem(self._rules, self._goal, evolve(sentence, tokens=words))

    def _look_up(self, sentence: Sentence, position: int) -> str:
        """A token as the grammar spells it."""
        for word in spellings(sentence.tokens[position]):
            if word in self._rules.words:
                return word
        raise NoParse.unknown(sentence.tokens, position)

    def begin(self, sentence: Sentence, budget: Budget) -> Begun:
        search = deduction.knuth(self.system(sentence, budget), self.settings.agenda)

        def stats() -> Stats:
            rules = len(self._grammar.rules)
            return Stats.of(
                "earley",
                "python",
                budget.elapsed(),
                assignments=search.made,
                left_on_agenda=len(search.agenda),
                levels=[LevelStats(level=0, states=0, rules=rules, items=len(search.chart))],
            )

        return Begun(search, stats)

    def derivations(self, sentence: Sentence, budget: Budget) -> Derivations:
        """Two rules without weights that make the same category of the same children count once."""
        chart = super().derivations(sentence, budget)
        goal = self.system(sentence, budget).goal
        analyses = Derivations(Hypergraph(_flattened(chart, goal), goal))
        budget.run(analyses.search)
        return analyses

    def result(
        self, sentence: Sentence, edges: list[Edge[Any, Any]], stats: Stats, exact: bool
    ) -> Parse:
        uses, accepted = list(_uses(edges)), edges[0].head
        rules, waivers = tuple(use.rule for use in uses), tuple(use.waivers for use in uses)
        violations = Replay(uses, accepted.category).violations if any(waivers) else []
        builder = Builder(accepted.category, waivers if violations else ())
        log_prob = 0.0 - math.fsum([x.cost for x in rules] + [x.cost for x in violations])
        exact = exact or not self._rules.has_costs
        return Parse(
            sentence.tokens, rules, log_prob, stats, builder, exact, violations=tuple(violations)
        )

    def node(self, edge: Edge[Any, Any]) -> Node | None:
        if not edge.label:
            return None
        rule, span = edge.label.rule, (edge.head.start, edge.head.end)
        return Node(rule, write(edge.head.state.rest, brief=True)[0], rule.lhs, span)


def _uses(edges: list[Edge[Any, Any]]) -> Iterator[Use]:
    """Of a derivation in the chart, where a rule's edges come last first, or of a flattened one."""
    waivers: tuple[Waiver, ...] = ()
    for edge in edges:
        if isinstance(edge.label, Use):
            yield edge.label
        elif isinstance(edge.label, FeatureRule):
            yield Use(edge.label, waivers)
            waivers = ()
        elif edge.label:
            waivers = edge.label + waivers


def _flattened(chart: Derivations, goal: Accepted) -> list[Edge]:
    """The edges below the goal, without the active items."""
    edges = chart.deriving(goal)
    todo = deque(tail for edge in edges for tail in edge.tails)
    done: set[Item] = set()
    while todo:
        item = todo.popleft()
        if item not in done:
            done.add(item)
            for edge in _local_trees(chart, item):
                edges.append(edge)
                todo += edge.tails
    return edges


def _local_trees(chart: Derivations, item: Item) -> list[Edge]:
    """An edge straight from the children for each way to complete an item."""
    trees: dict[object, Edge] = {}
    todo: list[tuple[Item, tuple[Item, ...], tuple[Waiver, ...]]] = [(item, (), ())]
    while todo:
        active, children, waivers = todo.pop()
        for edge in reversed(chart.deriving(active)):
            if edge.tails:
                earlier, *found = edge.tails
                todo.append((earlier, (*found, *children), (edge.label or ()) + waivers))
            else:
                cost = edge.cost + sum(waiver.cost for waiver in waivers)
                whole = Edge(item, children, cost, Use(edge.label, waivers))
                trees.setdefault((children, waivers, edge.cost and edge.label), whole)
    return list(trees.values())


def _check_settings(settings: Settings) -> None:
    check_plain_settings(settings)
    if settings.beam is not None or settings.prune is not None:
        raise UsageError("a feature grammar takes no beam and no pruning.")


def _check_input(given: Sentence | Lattice) -> None:
    if any(check_plain_sentence(given).tags):
        raise UsageError("a feature grammar takes no tags.")


FEATURES = Formalism(
    models=(FeatureGrammar,),
    engines={"hastar": ("python",), "earley": ("python",)},
    check_settings=_check_settings,
    check_input=_check_input,
    backend=Unification,
    relaxes=True,
)

_Builder = Builder  # its name in the pickles of 0.1.0
