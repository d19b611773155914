"""What a `Parser` does when its grammar has features."""

from collections.abc import Callable, Iterable

from attrs import frozen

from hastar import deduction
from hastar.backends import RunnerBackend
from hastar.deduction import Derivations, Edge, Hypergraph, Search
from hastar.errors import NoParse, UsageError
from hastar.features.grammar import FeatureGrammar, FeatureRule
from hastar.features.notation import read_category
from hastar.features.structures import Graph, Value, Workspace, write
from hastar.features.system import FeatureSystem, Item, RuleIndex
from hastar.grammar import Rule
from hastar.grammar.lexicon import spellings
from hastar.inputs import Sentence
from hastar.limits import Budget
from hastar.pcfg.derivations import Builder
from hastar.results import LevelStats, Parse, Stats
from hastar.settings import Settings
from hastar.trees import Tree


class Unification(RunnerBackend):
    """All analyses weigh the same, so `best` gives the first that the search finds."""

    def __init__(self, grammar: FeatureGrammar, settings: Settings) -> None:
        super().__init__(settings, grammar.start)
        self._grammar, self._rules = grammar, RuleIndex(grammar)

    def system(self, sentence: Sentence, start: str | None) -> FeatureSystem:
        if any(sentence.tags):
            raise UsageError("a feature grammar takes no tags.")
        words = []
        for position, token in enumerate(sentence.tokens):
            if (
                word := next(filter(self._rules.words.__contains__, spellings(token)), None)
            ) is None:
                raise NoParse.unknown(sentence.tokens, position)
            words.append(word)
        return FeatureSystem(
            self._rules, read_category(start) if start else self._grammar.goal, (*words,)
        )

    def begin(
        self, sentence: Sentence, start: str | None, budget: Budget
    ) -> tuple[Search, Callable[[], Stats]]:
        search = deduction.knuth(self.system(sentence, start), self.settings.agenda)

        def stats() -> Stats:
            levels = (LevelStats(0, 0, len(self._grammar.rules), len(search.chart)),)
            return Stats(
                "earley", "python", budget.elapsed(), search.made, len(search.agenda), 0, levels
            )

        return search, stats

    def _derivations(self, sentence: Sentence, start: str | None, budget: Budget) -> Derivations:
        """Two rules that make the same category of the same children make one analysis."""
        chart = super()._derivations(sentence, start, budget)
        goal = self.system(sentence, start).goal
        edges = chart.deriving(goal)
        done = set[Item]()
        for item in (tail for edge in edges for tail in edge.tails):  # the list grows
            if item not in done:
                done.add(item)
                edges += _local_trees(chart, item)
        analyses = Derivations(Hypergraph(edges, goal))
        budget.run(analyses.search)
        return analyses

    def result(self, sentence: Sentence, edges: list[Edge], stats: Stats, exact: bool) -> Parse:
        rules = tuple(edge.label for edge in edges if edge.label)
        return Parse(sentence.tokens, rules, 0.0, stats, _Builder(edges[0].head.category))


def _local_trees(chart: Derivations, item: Item) -> Iterable[Edge]:
    """An edge straight from the children for each way to complete an item."""
    trees: dict[tuple[Item, ...], Edge] = {}
    todo: list[tuple[Item, tuple[Item, ...]]] = [(item, ())]
    while todo:
        active, children = todo.pop()
        for edge in reversed(chart.deriving(active)):
            if edge.tails:
                todo.append((edge.tails[0], edge.tails[1:] + children))
            else:
                trees.setdefault(children, Edge(item, children, label=edge.label))
    return trees.values()


@frozen
class _Builder:
    """Unifies a whole derivation, so that each label shows what the sentence makes of it."""

    goal: Graph

    def __call__(
        self, tokens: tuple[str, ...], rules: tuple[FeatureRule, ...], annotated: bool, /
    ) -> Tree:
        space, categories = Workspace(), list[Value]()
        needed = space.add(self.goal)
        for rule in rules:
            lhs, *children = space.add(rule.categories)
            space.unify(needed.pop(), lhs)
            needed += reversed(children)
            categories.append(lhs)

        # The rules again, as context-free ones over the finished labels.
        labels = [write(space.graph([category]), brief=not annotated)[0] for category in categories]
        plain = [
            Rule(label, [x or "" for x in rule.rhs])
            for label, rule in zip(labels, rules, strict=True)
        ]
        return Builder({}, frozenset())(tokens, plain, annotated)
