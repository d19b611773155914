"""A product of grammars (Petrov 2010): their errors differ, so they agree on better trees.

The first grammar prunes. Each other one finds its posteriors for the edges that are likely under
the first, and a tree is ranked by the product of them all.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from hastar.arrays import Floats, Ints
from hastar.backend import Budget
from hastar.backend.scoring import allowed_tags
from hastar.backend.task import Task
from hastar.compiled.maxrule.averaging import AveragedLevels
from hastar.compiled.maxrule.grouping import Grouping, Words
from hastar.compiled.maxrule.labels import Labels
from hastar.compiled.maxrule.passes import Factors, Passes, capped, item_starts
from hastar.compiled.maxrule.posteriors import Posteriors, by_group
from hastar.errors import UsageError
from hastar.grammar import Grammar
from hastar.grammar.lexicon import Readings
from hastar.grammar.normal import NormalForm
from hastar.inputs import Sentence
from hastar.inputs.scorers import Scored

LIKELY = math.exp(-8)  # the first grammar's posterior, for an edge that the others weigh


class Partner:
    """Another grammar, whose groups are numbered as the first one's."""

    def __init__(self, grammar: Grammar, labels: Labels) -> None:
        normal = NormalForm.of(grammar)
        self.states, self._lexicon = grammar.rules.symbol_numbers, normal.lexicon
        self._levels = AveragedLevels(normal, ())
        own = Labels(self._levels)
        numbers = {key: n for n, key in enumerate(zip(labels.names, labels.hidden, strict=True))}
        keys = list(zip(own.names, own.hidden, strict=True))
        if normal.empty or set(keys) != set(numbers):
            raise UsageError("the grammars of a product need the same labels, and no empty rules.")
        self._group = np.array([numbers[key] for key in keys])[own.group]

    def grouped_as(self, first: Grouping) -> Grouping:
        """Its substates, under the first grammar's rules over groups."""
        by_paths = first.by_paths and not self._levels[0].closed
        return Grouping.of(self._levels, 0, self._group, by_paths).numbered_as(first)

    def words(self, grouping: Grouping, sentence: Sentence, tag_scores: Floats | None) -> Words:
        """A word that has none of the tags that are allowed gets them all the same."""
        found = self._lexicon.look_up(sentence.tokens)
        positions, states, costs = _columns(found)
        if tag_scores is not None:
            allowed = tag_scores > -math.inf
            counts = np.bincount(positions, allowed[positions, self._group[states]], len(found))
            for position in np.flatnonzero(counts == 0).tolist():
                if isinstance(sentence, Scored) or allowed_tags(sentence, position):
                    token, wanted = sentence.tokens[position], allowed[position, self._group]
                    found[position] = self._lexicon.readings_as(
                        token, position, wanted.nonzero()[0]
                    )
            positions, states, costs = _columns(found)
        return grouping.words(len(found), positions, states, costs)


def _columns(found: Sequence[Readings]) -> tuple[Ints, Ints, Floats]:
    """The position, state and cost of each reading."""
    states, costs, _ = Readings.join(found)
    return np.arange(len(found)).repeat([len(x.states) for x in found]), states, costs


class Product:
    """The first grammar's grouping, and its partners' over the same rules."""

    def __init__(self, first: Grouping, partners: Sequence[Partner]) -> None:
        self.first, self._partners = first, [(x, x.grouped_as(first)) for x in partners]

    def posteriors(self, task: Task, goal: str, first: Posteriors, budget: Budget) -> Factors:
        """The geometric mean of all grammars' posteriors, which ranks trees as the product does."""
        if not (votes := list(self._votes(task, goal, first, budget))):
            return first.posteriors
        with np.errstate(divide="ignore"):
            logs = (np.log(x) for x in zip(first.posteriors, *votes, strict=True))
            return Factors(*(np.exp(x.mean(axis=0)) for x in logs))

    def _votes(self, task: Task, goal: str, first: Posteriors, budget: Budget) -> Iterator[Factors]:
        """The posteriors of each partner that has a derivation from the likely edges."""
        if not (self._partners and task.sentence):
            return
        nodes, (of_edges, of_tags), tag_scores = first.nodes, first.boosts, self._tag_scores(task)
        if tag_scores is not None:
            tags = slice(len(of_tags))
            of_tags = of_tags * np.exp(capped(tag_scores[nodes.cell[tags], nodes.group[tags]]))
        boosts = Factors(of_edges * (first.posteriors.of_edges > LIKELY), of_tags)
        for partner, grouping in self._partners:
            if goal in partner.states:
                words = partner.words(grouping, task.sentence, tag_scores)
                nodes = nodes._replace(item_starts=item_starts(grouping, nodes.group))
                passes = Passes(grouping, nodes, first.edges, words, partner.states[goal], boosts)
                budget.check_time()
                if passes.log_inside > -math.inf:
                    yield passes.posteriors

    def _tag_scores(self, task: Task) -> Floats | None:
        """``[position][group]``: what the given tags and their scores add, if there are any."""
        if not (task.sentence and (task.sentence.tags or task.tag_scores is not None)):
            return None
        return by_group(self.first, task, task.readings.costs - task.costs)
