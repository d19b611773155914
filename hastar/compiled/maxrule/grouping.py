"""A level's rules as blocks of substates, one for each rule over plain labels."""

import math
from collections.abc import Iterator, Sequence
from copy import copy
from heapq import heappop, heappush
from typing import NamedTuple

import numpy as np

from hastar.backend.task import Task
from hastar.compiled.maxrule.averaging import AveragedLevels
from hastar.compiled.maxrule.kernel import UNARY, Groups
from hastar.compiled.rules import starts_of
from hastar.grammar.arrays import Floats, Ints, offsets_of
from hastar.grammar.level import NO_STATE, Level

MAX_PAIRS = 1 << 22  # entries in the index of rules. Beyond that, right groups share an entry
MAX_PATHS = 8  # of unary rules between two groups, not counting those that reach something new

_Path = tuple[int, ...]


class _Blocks(NamedTuple):
    """Rules over groups, with the columns of `Groups` and the number of each one's path."""

    parent: Ints
    left: Ints
    right: Ints
    block: Ints
    log_means: Floats
    path: Ints
    weights: Floats


class Diverges(Exception):
    """The sum over a level's unary chains is infinite."""


class Grouping:
    """One averaged level. Its states stand in a row by their groups: s at ``place[s]``.

    Its unary rules stand for whole chains: for all between two groups, or ``by_paths`` for those
    through the same groups, so that the nodes in the middle can take their span scores.

    Attributes:
        order, group_at: The state and the group at each place.
        first_place: Where each group begins.
        seed_places: The place of the image of each state of level 0.
        middles: For each rule the groups of those nodes, padded with `UNARY`.
    """

    by_paths = False

    def __init__(self, levels: AveragedLevels, number: int, group: Ints) -> None:
        self._group, self._shares = group, levels.shares(0, number)
        self.order = np.argsort(group, kind="stable")
        self.place, self.group_at = np.argsort(self.order), group[self.order]
        self.first_place = offsets_of(np.bincount(group))
        self.seed_places = self.place[levels.between(0, number)]
        counts = np.bincount(levels.between(0, number), levels.frequencies)
        self._within_group = counts / np.bincount(group, counts)[group]
        self._sizes = np.append(np.bincount(group), 1)  # UNARY, as an index, finds the last
        self._level = level = levels[number]
        binary = level.right != NO_STATE
        states = level.parent[binary], level.left[binary], level.right[binary]
        self._binary = self._blocks(*states, np.exp(-level.cost[binary]))
        unary = _Unary(level)
        self._add_unary(*unary.rules(unary.chains()), [()])

    def with_paths(self) -> "Grouping":
        """One that is ``by_paths``, and shares the binary rules with this."""
        unary, numbers = _Unary(self._level), dict[_Path, int]()
        parts = [(*unary.rules(unary.steps[:0]), np.empty(0, int))]
        for middle, parent, child, probs in unary.paths(self._group):
            number = numbers.setdefault(middle, len(numbers))
            parts.append((parent, child, probs, np.full(len(probs), number)))
        parent, child, probs, path = map(np.concatenate, zip(*parts, strict=True))
        other = copy(self)
        other.by_paths = True
        other._add_unary(parent, child, probs, list(numbers) or [()], path)
        return other

    def places_of(self, group: int) -> slice:
        """Those of a group's substates."""
        return slice(self.first_place.item(group), self.first_place.item(group + 1))

    def block(self, rule: int) -> Floats:
        """A rule's weights, as [left][right][parent]."""
        rules = self.rules
        groups = rules.left.item(rule), rules.right.item(rule), rules.parent.item(rule)
        shape, start = [rules.sizes.item(group) for group in groups], rules.block.item(rule)
        weights = rules.unary_weights if groups[1] == UNARY else rules.binary_weights
        return weights[start : start + math.prod(shape)].reshape(shape)

    def word_probabilities(self, task: Task, scales: Floats) -> Floats:
        """[position][place], divided by e to the power of each position's scale."""
        states, size = task.readings.states, len(self.place)
        probs = np.exp(-task.costs - scales[task.arc]) * self._shares[states]
        keys = task.arc * size + self.seed_places[states]
        return np.bincount(keys, probs, task.length * size).astype(float).reshape(-1, size)

    def _blocks(
        self, parent: Ints, left: Ints, right: Ints, probs: Floats, path: Ints | int = 0
    ) -> _Blocks:
        sizes, count = self._sizes, len(self._sizes)
        group = np.append(self._group, UNARY).astype(np.int64)
        within = np.append(self.place - self.first_place[self._group], 0)
        keys = (group[left] * count + group[right] + 1) * count + group[parent]
        paths = np.max(path, initial=0) + 1
        keys, rule = np.unique(keys * paths + path, return_inverse=True)
        keys, path = np.divmod(keys, paths)
        b, c, a = keys // count // count, keys // count % count - 1, keys % count
        block = offsets_of(sizes[a] * sizes[b] * sizes[c])
        places = (within[left] * sizes[c][rule] + within[right]) * sizes[a][rule] + within[parent]
        weights = np.bincount(block[rule] + places, probs, block[-1]).astype(float)
        means = np.bincount(rule, probs * self._within_group[parent], len(keys))
        return _Blocks(a, b, c, block[:-1], np.log(means.clip(1e-300)), path, weights)

    def _add_unary(
        self, parent: Ints, child: Ints, probs: Floats, paths: list[_Path], path: Ints | int = 0
    ) -> None:
        """Index these rules together with the binary ones."""
        binary, count = self._binary, len(self._sizes)
        unary = self._blocks(parent, child, np.full(len(child), NO_STATE), probs, path)
        order = np.lexsort(
            (np.append(binary.right, unary.right), np.append(binary.left, unary.left))
        )
        columns = zip(binary[:-1], unary[:-1], strict=True)
        a, b, c, block, log_means, path = (np.append(*column)[order] for column in columns)
        as_left, as_right = _ranks(b, count), _ranks(c, count)
        as_right = -(-as_right // (1 + as_left.max() * as_right.max() // MAX_PAIRS))  # rounded up
        as_left *= as_right.max() + 1
        starts = starts_of(as_left[b] + as_right[c], as_left.max() + as_right.max() + 1)
        indices = (x.astype(np.int32) for x in (self._sizes, as_left, as_right, starts, a, b, c))
        self.rules = Groups._make([*indices, block, binary.weights, unary.weights, log_means])
        self.middles = padded([*paths, ()])[np.where(c == UNARY, path, -1)]


class _Unary:
    """A level's unary rules, as a matrix of ``steps`` between the ``states`` that have any."""

    def __init__(self, level: Level) -> None:
        unary, self._closed = level.right == NO_STATE, level.closed
        self.states, ends = np.unique([level.parent[unary], level.left[unary]], return_inverse=True)
        self.steps = np.zeros((len(self.states), len(self.states)))
        np.add.at(self.steps, tuple(ends.reshape(2, -1)), np.exp(-level.cost[unary]))

    def rules(self, matrix: Floats) -> tuple[Ints, Ints, Floats]:
        """The parent, child and probability of each entry."""
        a, b = np.nonzero(matrix)
        return self.states[a], self.states[b], matrix[a, b]

    def chains(self) -> Floats:
        """The sums over all chains of one or more rules."""
        chains = power = self.steps
        if self._closed:
            return chains
        with np.errstate(all="ignore"):
            for _ in range(40):  # each round doubles the length of the chains that are summed
                chains, power = chains + power @ chains, power @ power
                power[power < 1e-100] = 0
                if not power.any():
                    return chains
        raise Diverges

    def paths(self, group: Ints) -> Iterator[tuple[_Path, Ints, Ints, Floats]]:
        """`chains`, split by the groups in their middle. Each comes with its `rules`.

        Between two groups, the likeliest paths are told apart, and any other that passes a new
        group or joins new substates. The last of them stands for the rest too.
        """
        groups, chains = group[self.states], self.chains()
        members = {x: np.flatnonzero(groups == x) for x in np.unique(groups).tolist()}
        queue = [(0.0, (x,), np.eye(len(members[x]))) for x in members]
        found: dict[tuple[int, int], dict[_Path, Floats]] = {}
        while queue:
            _, path, block = heappop(queue)
            if len(path) > 1:
                known, middle = found.setdefault((path[0], path[-1]), {}), path[1:-1]
                if len(known) >= MAX_PATHS and not _adds_to(known, middle, block):
                    continue
                known[middle] = block
            further = block @ self.steps[members[path[-1]]]
            for child in np.unique(groups[further.any(axis=0)]).tolist():
                below = further[:, members[child]]
                heappush(queue, (-math.log(below.max()), (*path, child), below))
        for (top, bottom), known in found.items():
            if len(known) >= MAX_PATHS:
                rest = chains[np.ix_(members[top], members[bottom])] - sum(known.values())
                known[next(reversed(known))] += rest.clip(0)
            for middle, block in known.items():
                a, b = np.nonzero(block)
                ends = self.states[members[top][a]], self.states[members[bottom][b]]
                yield middle, *ends, block[a, b]


def _adds_to(known: dict[_Path, Floats], middle: _Path, block: Floats) -> bool:
    """Whether a path passes a group, or joins substates, that the known ones do not."""
    return bool(set(middle).difference(*known) or np.any(block[sum(known.values()) == 0]))


def padded(paths: Sequence[Sequence[int]]) -> Ints:
    """A row for each."""
    longest = max(map(len, paths), default=0)
    rows = [[*path, *[UNARY] * (longest - len(path))] for path in paths]
    return np.array(rows, int).reshape(len(paths), longest)


def _ranks(used: Ints, count: int) -> Ints:
    """Number the groups that are used from 1, in order. All others are 0."""
    ranks, distinct = np.zeros(count, int), np.unique(used)
    ranks[distinct] = np.arange(1, len(distinct) + 1)
    return ranks
