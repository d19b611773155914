"""A level's rules as blocks of substates, one for each rule over plain labels."""

import numpy as np

from hastar.backend.task import Task
from hastar.compiled.maxrule.averaging import AveragedLevels
from hastar.compiled.maxrule.kernel import UNARY, Groups
from hastar.compiled.pairs import starts_of
from hastar.grammar.arrays import Floats, Ints, offsets_of
from hastar.grammar.level import NO_STATE, Level

MAX_PAIRS = 1 << 22  # entries in the index of rules. Beyond that, right groups share an entry


class Diverges(Exception):
    """The sum over a level's unary chains is infinite."""


class Grouping:
    """One averaged level. Its states stand in a row by their groups: s at ``place[s]``.

    Its unary rules stand for whole chains.

    Attributes:
        order, group_at: The state and the group at each place.
        first_place: Where each group begins.
        seed_places: The place of the image of each state of level 0.
    """

    def __init__(self, levels: AveragedLevels, number: int, group: Ints) -> None:
        self._group, self._shares = group, levels.shares(0, number)
        self.order = np.argsort(group, kind="stable")
        self.place, self.group_at = np.argsort(self.order), group[self.order]
        self.first_place = offsets_of(np.bincount(group))
        self.seed_places = self.place[levels.between(0, number)]
        counts = np.bincount(levels.between(0, number), levels.frequencies)
        self._within_group = counts / np.bincount(group, counts)[group]
        self.rules = self._blocks(*_with_chains(levels[number]))

    def places_of(self, group: int) -> slice:
        """Those of a group's substates."""
        return slice(self.first_place.item(group), self.first_place.item(group + 1))

    def block(self, rule: int) -> Floats:
        """A rule's weights, as [left][right][parent]."""
        rules = self.rules
        groups = rules.left.item(rule), rules.right.item(rule), rules.parent.item(rule)
        weights = rules.weights[rules.block.item(rule) : rules.block.item(rule + 1)]
        return weights.reshape([rules.sizes.item(group) for group in groups])

    def word_probabilities(self, task: Task, scales: Floats) -> Floats:
        """[position][place], divided by e to the power of each position's scale."""
        states, size = task.readings.states, len(self.place)
        probs = np.exp(-task.costs - scales[task.arc]) * self._shares[states]
        keys = task.arc * size + self.seed_places[states]
        return np.bincount(keys, probs, task.length * size).astype(float).reshape(-1, size)

    def _blocks(self, parent: Ints, left: Ints, right: Ints, probs: Floats) -> Groups:
        sizes = np.append(np.bincount(self._group), 1)  # UNARY, as an index, finds the last
        first, count = self.first_place, len(sizes)
        group = np.append(self._group, UNARY).astype(np.int64)
        within = np.append(self.place - first[self._group], 0)
        keys = (group[left] * count + group[right] + 1) * count + group[parent]
        keys, rule = np.unique(keys, return_inverse=True)
        b, c, a = keys // count // count, keys // count % count - 1, keys % count
        block = offsets_of(sizes[a] * sizes[b] * sizes[c])
        places = (within[left] * sizes[c][rule] + within[right]) * sizes[a][rule] + within[parent]
        weights = np.bincount(block[rule] + places, probs, block[-1]).astype(float)
        as_left, as_right = _ranks(b, count), _ranks(c, count)
        as_right = -(-as_right // (1 + as_left.max() * as_right.max() // MAX_PAIRS))  # rounded up
        as_left *= as_right.max() + 1
        starts = starts_of(as_left[b] + as_right[c], as_left.max() + as_right.max() + 1)
        columns = sizes, as_left, as_right, starts, a, b, c
        means = np.bincount(rule, probs * self._within_group[parent], len(keys))
        indices = (column.astype(np.int32) for column in columns)
        return Groups._make([*indices, block, weights, np.log(means.clip(1e-300))])


def _ranks(used: Ints, count: int) -> Ints:
    """Number the groups that are used from 1, in order. All others are 0."""
    ranks, distinct = np.zeros(count, int), np.unique(used)
    ranks[distinct] = np.arange(1, len(distinct) + 1)
    return ranks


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
            raise Diverges
    a, b = np.nonzero(chains)
    new = states[a], states[b], np.full(len(a), NO_STATE), chains[a, b]
    old = level.parent, level.left, level.right, probs
    parent, left, right, probs = (np.append(x[~unary], y) for x, y in zip(old, new, strict=True))
    return parent, left, right, probs
