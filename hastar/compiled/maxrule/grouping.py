"""A grammar's rules as blocks of substates, one for each rule over plain labels."""

import math
from collections import defaultdict

import numpy as np

from hastar.compiled.maxrule.kernel import UNARY, Groups
from hastar.compiled.maxrule.pruning import AveragedLevels
from hastar.deduction import Edge, Hypergraph, derivation, knuth
from hastar.errors import UsageError
from hastar.grammar.arrays import Floats, Ints, offsets_of
from hastar.grammar.level import NO_STATE, Level


class Grouping:
    """The kernels know the state s as ``place[s]``. Unary rules stand for whole chains.

    Attributes:
        names, hidden: Each group's label, and whether trees leave it out.
        is_symbol: Which groups are the grammar's, and not the normal form's.
    """

    def __init__(self, levels: AveragedLevels) -> None:
        level, grammar = levels[0], levels.normal.grammar
        if levels.normal.empty:
            raise UsageError("max-rule decoding does not take a grammar with empty rules.")
        marked = {
            s: f"{int(s in grammar.hidden)}{grammar.labels.get(s, s)}" for s in grammar.symbols
        }
        groups, self.group = level.merge(marked)
        self.symbols = groups.symbols
        self.names = [
            name[1:] if g < groups.symbols else name for g, name in enumerate(groups.names)
        ]
        self.hidden = [g >= groups.symbols or name[0] == "1" for g, name in enumerate(groups.names)]
        self.order = np.argsort(self.group, kind="stable")
        self.place = np.argsort(self.order)
        self.rules = self._blocks(*_with_chains(level))
        self._chains = {(chain[0], chain[-1]): chain[1:-1] for chain in sorted(grammar.chains)}
        self._links = [] if level.closed else self._unary_links(level, levels.frequencies)

    def block(self, rule: int) -> Floats:
        """A rule's weights, as [left][right][parent]."""
        rules = self.rules
        sizes = [
            1 if g == UNARY else self.size(g)
            for g in (rules.left[rule], rules.right[rule], rules.parent[rule])
        ]
        return rules.weights[rules.block[rule] : rules.block[rule + 1]].reshape(sizes)

    def size(self, group: int) -> int:
        return int(self.rules.first_state[group + 1] - self.rules.first_state[group])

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

    def _blocks(self, parent: Ints, left: Ints, right: Ints, probs: Floats) -> Groups:
        sizes = np.append(np.bincount(self.group), 1)  # UNARY, as an index, finds the last
        first, count = offsets_of(sizes[:-1]), len(sizes)
        group = np.append(self.group, UNARY).astype(np.int64)
        within = np.append(self.place - first[self.group], 0)
        keys = (group[left] * count + group[right] + 1) * count + group[parent]
        keys, rule = np.unique(keys, return_inverse=True)
        b, c, a = keys // count // count, keys // count % count - 1, keys % count
        block = offsets_of(sizes[a] * sizes[b] * sizes[c])
        places = (within[left] * sizes[c][rule] + within[right]) * sizes[a][rule] + within[parent]
        weights = np.bincount(block[rule] + places, probs, block[-1]).astype(float)
        columns = first, np.searchsorted(b, np.arange(count)), a, b, c
        return Groups._make([*(column.astype(np.int32) for column in columns), block, weights])


def _with_chains(level: Level) -> tuple[Ints, Ints, Ints, Floats]:
    """The rules, with open unary ones replaced by the sums over all chains of one or more."""
    probs, unary = np.exp(-level.cost), level.right == NO_STATE
    if level.closed or not unary.any():
        return level.parent, level.left, level.right, probs
    states, (a, b) = np.unique([level.parent[unary], level.left[unary]], return_inverse=True)
    chains = np.zeros((len(states), len(states)))
    np.add.at(chains, (a, b), probs[unary])
    power = chains
    with np.errstate(all="ignore"):
        for _ in range(40):  # each round doubles the length of the chains that are summed
            chains, power = chains + power @ chains, power @ power
            power[power < 1e-100] = 0
            if not power.any():
                break
        else:
            raise UsageError(
                "max-rule decoding needs probabilities: the unary cycles sum to infinity."
            )
    a, b = np.nonzero(chains)
    new = states[a], states[b], np.full(len(a), NO_STATE), chains[a, b]
    old = level.parent, level.left, level.right, probs
    parent, left, right, probs = (np.append(x[~unary], y) for x, y in zip(old, new, strict=True))
    return parent, left, right, probs
