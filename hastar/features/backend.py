"""What a `Parser` does when its grammar has features."""

from collections import deque
from copy import copy
from typing import Any, Self

from hastar import deduction
from hastar.backend import Budget, Formalism
from hastar.backend.runner import Begun, RunnerBackend, check_plain_sentence, check_plain_settings
from hastar.deduction import Derivations, Edge, Hypergraph
from hastar.errors import NoParse, UsageError
from hastar.features.grammar import FeatureGrammar, read_category_text
from hastar.features.system import Accepted, FeatureSystem, Item, RuleIndex
from hastar.features.trees import Builder
from hastar.grammar.lexicon import spellings
from hastar.inputs import Lattice, Sentence
from hastar.results import LevelStats, Parse, Stats
from hastar.settings import Settings


class Unification(RunnerBackend):
    """All analyses weigh the same, so `best` gives the first that the search finds."""

    def __init__(self, grammar: FeatureGrammar, settings: Settings) -> None:
        super().__init__(settings, grammar.start)
        self._grammar, self._rules, self._goal = grammar, RuleIndex(grammar), grammar.goal

    def starting_at(self, start: str) -> Self:
        if not start:
            return self
        other = copy(self)
        other.start, other._goal = start, read_category_text(start)
        return other

    def system(self, sentence: Sentence) -> FeatureSystem:
        words = [self._look_up(sentence, position) for position in range(len(sentence.tokens))]
        return FeatureSystem(self._rules, self._goal, tuple(words))

    def _look_up(self, sentence: Sentence, position: int) -> str:
        """A token as the grammar spells it."""
        for word in spellings(sentence.tokens[position]):
            if word in self._rules.words:
                return word
        raise NoParse.unknown(sentence.tokens, position)

    def begin(self, sentence: Sentence, budget: Budget) -> Begun:
        search = deduction.knuth(self.system(sentence), self.settings.agenda)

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
        """Two rules that make the same category of the same children make one analysis."""
        chart = super().derivations(sentence, budget)
        goal = self.system(sentence).goal
        analyses = Derivations(Hypergraph(_flattened(chart, goal), goal))
        budget.run(analyses.search)
        return analyses

    def result(
        self, sentence: Sentence, edges: list[Edge[Any, Any]], stats: Stats, exact: bool
    ) -> Parse:
        rules = tuple(edge.label for edge in edges if edge.label)
        accepted: Accepted = edges[0].head
        builder = Builder(accepted.category)
        return Parse(sentence.tokens, rules, log_prob=0.0, stats=stats, build=builder)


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
    trees: dict[tuple[Item, ...], Edge] = {}
    todo: list[tuple[Item, tuple[Item, ...]]] = [(item, ())]
    while todo:
        active, children = todo.pop()
        for edge in reversed(chart.deriving(active)):
            if edge.tails:
                earlier, *found = edge.tails
                todo.append((earlier, (*found, *children)))
            else:
                trees.setdefault(children, Edge(item, children, label=edge.label))
    return list(trees.values())


def _check_settings(settings: Settings) -> None:
    check_plain_settings(settings)
    if settings.beam is not None or settings.prune is not None:
        raise UsageError("a feature grammar has no weights, so it takes no beam and no pruning.")


def _check_input(given: Sentence | Lattice) -> None:
    if any(check_plain_sentence(given).tags):
        raise UsageError("a feature grammar takes no tags.")


FEATURES = Formalism(
    models=(FeatureGrammar,),
    engines={"hastar": ("python",), "earley": ("python",)},
    check_settings=_check_settings,
    check_input=_check_input,
    backend=Unification,
)

_Builder = Builder  # its name in the pickles of 0.1.0
