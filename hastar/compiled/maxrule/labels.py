"""The plain labels of a grammar's states, over which max-rule decoding builds its trees."""

import math
from collections import defaultdict

import numpy as np

from hastar.compiled.maxrule.averaging import AveragedLevels
from hastar.deduction import Edge, Hypergraph, derivation, knuth
from hastar.grammar.arrays import Floats, Ints
from hastar.grammar.level import NO_STATE, Level


class Labels:
    """The substates of one label are a *group*.

    Attributes:
        group: For each state of level 0.
        names, hidden: Each group's label, and whether trees leave it out.
    """

    def __init__(self, levels: AveragedLevels) -> None:
        self._levels = levels
        level, grammar = levels[0], levels.normal.grammar
        marked = {  # a hidden symbol and a visible one stay apart, even under the same label
            s: f"{int(s in grammar.hidden)}{grammar.labels.get(s, s)}" for s in grammar.symbols
        }
        groups, self.group = level.merge(marked)
        symbols, intermediates = groups.names[: groups.symbols], groups.names[groups.symbols :]
        self.names = [*(name[1:] for name in symbols), *intermediates]
        self.hidden = [*(name[0] == "1" for name in symbols), *(True for _ in intermediates)]
        self._chains = {(chain[0], chain[-1]): chain[1:-1] for chain in sorted(grammar.chains)}
        self._links = [] if level.closed else self._unary_links(level, levels.frequencies)

    def groups_on(self, number: int) -> Ints:
        """A group for each state of a level. One that merges several labels is its own."""
        images = self._levels.between(0, number)
        groups = np.empty(images.max() + 1, int)
        groups[images] = self.group
        mixed = np.unique(images[groups[images] != self.group])
        groups[mixed] = len(self.names) + mixed
        return np.unique(groups, return_inverse=True)[1]

    def middle(self, top: int, bottom: int) -> tuple[str, ...]:
        """The labels between two others on their likeliest unary chain, if the model tells."""
        ends = self.names[top], self.names[bottom]
        if self._links and ends not in self._chains:
            lowest = [
                Edge(link.head, (), link.cost) for link in self._links if link.tails == (bottom,)
            ]
            found = knuth(Hypergraph([*lowest, *self._links], top)).run()
            between = [edge.head for edge in derivation(found)[1:]] if found else []
            self._chains[ends] = tuple(self.names[g] for g in between if not self.hidden[g])
        return self._chains.get(ends, ())

    def _unary_links(self, level: Level, frequencies: Floats) -> list[Edge]:
        totals = np.bincount(self.group, frequencies)
        probs: defaultdict[tuple[int, int], float] = defaultdict(float)
        for rule in np.flatnonzero(level.right == NO_STATE).tolist():
            a, b = level.parent.item(rule), level.left.item(rule)
            share = frequencies[a] / totals[self.group[a]]
            probs[self.group.item(a), self.group.item(b)] += share * math.exp(-level.cost[rule])
        return [Edge(a, [b], max(-math.log(max(p, 1e-300)), 0)) for (a, b), p in probs.items()]
