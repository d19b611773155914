"""The plain labels of a grammar's states, over which max-rule decoding builds its trees."""

from functools import cached_property

import numpy as np

from hastar.arrays import Ints
from hastar.compiled.maxrule.averaging import AveragedLevels
from hastar.compiled.maxrule.grouping import padded
from hastar.compiled.maxrule.kernel import UNARY, Groups
from hastar.deduction import Edge, Hypergraph, derivation, knuth
from hastar.grammar.level import NO_STATE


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
        if ends not in self._chains and self._links:
            lowest = [
                Edge(link.head, (), link.cost) for link in self._links if link.tails == (bottom,)
            ]
            found = knuth(Hypergraph([*lowest, *self._links], top)).run()
            between = [edge.head for edge in derivation(found)[1:]] if found else []
            self._chains[ends] = tuple(self.names[g] for g in between if not self.hidden[g])
        return self._chains.get(ends, ())

    def middles(self, rules: Groups) -> Ints:
        """The groups of each rule's `middle`, as a `Grouping` has them."""
        shown = {name: group for group, name in enumerate(self.names) if not self.hidden[group]}
        shapes = np.column_stack([rules.parent, rules.left, rules.right]).tolist()
        middles = (self.middle(a, b) if c == UNARY else () for a, b, c in shapes)
        return padded([[shown[x] for x in names if x in shown] for names in middles])

    @cached_property
    def _links(self) -> list[Edge]:
        """The averaged unary rules between groups, if they chain."""
        level, frequencies, group = self._levels[0], self._levels.frequencies, self.group
        unary = (level.right == NO_STATE) & (not level.closed)
        parent, child = level.parent[unary], level.left[unary]
        shares = frequencies[parent] / np.bincount(group, frequencies)[group[parent]]
        keys = group[parent].astype(np.int64) * len(self.names) + group[child]
        keys, link = np.unique(keys, return_inverse=True)
        costs = -np.log(np.bincount(link, shares * np.exp(-level.cost[unary])).clip(1e-300, 1))
        ends = (divmod(key, len(self.names)) for key in keys.tolist())
        return [Edge(a, [b], cost) for (a, b), cost in zip(ends, costs.tolist(), strict=True)]
