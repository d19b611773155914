"""A level's rules as blocks of substates, one for each rule over plain labels."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from hastar.arrays import Floats, Ints, offsets_of
from hastar.compiled.maxrule.averaging import AveragedLevels
from hastar.compiled.maxrule.chains import Path, Unary
from hastar.compiled.maxrule.kernel import UNARY, Blocks, Groups
from hastar.compiled.rules import starts_of
from hastar.compiled.simd import Indices
from hastar.grammar.level import NO_STATE, Level

MAX_PAIRS = 1 << 22  # entries in the index of rules. Beyond that, right groups share an entry


class Words(NamedTuple):
    """``probs[position][place]``, each divided by e to the power of its position's scale."""

    probs: Floats
    scales: Floats


class Grouping(NamedTuple):
    """One averaged level. Its states stand in a row by their groups: s at ``place[s]``.

    Its unary rules stand for whole chains: for all between two groups, or ``by_paths`` for those
    through the same groups, so that the nodes in the middle can take their span scores.

    Attributes:
        group_at: The group at each place.
        first_place: Where each group begins.
        sizes: That of each group, and at the end that of `UNARY`.
        seed_places, shares: For each state of level 0 the place of its image, and its part in that.
        middles: For each rule the groups of the nodes in the middle, padded with `UNARY`.
    """

    place: Ints
    group_at: Ints
    first_place: Indices
    sizes: Ints
    seed_places: Ints
    shares: Floats
    rules: Groups
    blocks: Blocks
    middles: Ints
    by_paths: bool

    @classmethod
    def of(
        cls, levels: AveragedLevels, number: int, group: Ints, by_paths: bool = False
    ) -> "Grouping":
        """That of a level whose states have these groups. It may raise `Diverges`."""
        build = partial(_grouping, levels, number, group, by_paths)
        return levels.cache.get(
            build, "grouping", levels.between(0, number), number, group, by_paths
        )

    def words(self, length: int, positions: Ints, states: Ints, costs: Floats) -> Words:
        """The table of some readings, whose states are those of level 0."""
        least, size = np.full(length, np.inf), len(self.place)
        np.minimum.at(least, positions, costs)
        probs = np.exp(least[positions] - costs) * self.shares[states]
        table = np.bincount(positions * size + self.seed_places[states], probs, length * size)
        return Words(np.asarray(table, float).reshape(length, size), -least)

    def numbered_as(self, other: "Grouping") -> "Grouping":
        """This one with the rules over groups of another. Those that it lacks have empty blocks."""
        blocks, pair_starts = self.blocks, self.blocks.pair_starts
        known = dict(zip(self._shapes(other.by_paths), blocks.first_rows.tolist(), strict=True))
        rows = [known.get(shape, len(pair_starts) - 1) for shape in other._shapes(other.by_paths)]
        blocks = blocks._replace(
            first_rows=np.array(rows, np.int32),
            pair_starts=np.pad(pair_starts, (0, self.sizes.max()), "edge"),
        )
        return self._replace(rules=other.rules, middles=other.middles, blocks=blocks)

    def _shapes(self, by_paths: bool) -> list[tuple[int, ...]]:
        parent, left, right = (x.tolist() for x in self.rules[3:6])
        shapes: list[tuple[int, ...]] = list(zip(parent, left, right, strict=True))
        for rule in np.flatnonzero((self.middles != UNARY).any(axis=1) & by_paths).tolist():
            shapes[rule] += tuple(x for x in self.middles[rule].tolist() if x != UNARY)
        return shapes


def _grouping(levels: AveragedLevels, number: int, group: Ints, by_paths: bool) -> Grouping:
    order, sizes = np.argsort(group, kind="stable"), np.append(np.bincount(group), 1)
    place, first_place = np.argsort(order), starts_of(group, 0)
    images, count = levels.between(0, number), len(sizes)
    paths, (parent, left, right, probs, path) = _with_chains(levels[number], group, by_paths)

    groups = np.append(group, UNARY).astype(np.int64)  # where NO_STATE, as an index, points
    shape = count, count, count, len(paths)
    keys = np.ravel_multi_index((groups[left], groups[right] + 1, groups[parent], path), shape)
    keys, rule = np.unique(keys, return_inverse=True)
    b, c, a, path = np.unravel_index(keys, shape)

    counts = np.bincount(images, levels.frequencies)
    within_group = counts / np.bincount(group, counts)[group]
    means = np.bincount(rule, probs * within_group[parent], len(keys))
    substate = np.append(place - first_place[group], 0)
    return Grouping(
        place=place,
        group_at=group[order],
        first_place=first_place,
        sizes=sizes,
        seed_places=place[images],
        shares=levels.shares(0, number),
        rules=_indexed(a, b, c - 1, np.log(means.clip(1e-300)), count),
        blocks=_blocks(sizes[b], rule, substate[parent], substate[left], substate[right], probs),
        middles=padded(paths)[path],
        by_paths=by_paths,
    )


def _with_chains(level: Level, group: Ints, by_paths: bool) -> tuple[list[Path], list[np.ndarray]]:
    """The paths, and the rules as columns: parent, left, right, probability and path."""
    binary, unary = level.right != NO_STATE, Unary(level)
    columns = level.parent, level.left, level.right, np.exp(-level.cost), np.zeros(len(binary), int)
    parts, numbers = [[column[binary] for column in columns]], dict[Path, int]({(): 0})
    chains = unary.paths(group) if by_paths else [((), *unary.rules(unary.chains()))]
    for middle, parent, child, probs in chains:
        path = np.full(len(probs), numbers.setdefault(middle, len(numbers)))
        parts.append([parent, child, np.full_like(child, NO_STATE), probs, path])
    return list(numbers), list(map(np.concatenate, zip(*parts, strict=True)))


def _indexed(parent: Ints, left: Ints, right: Ints, log_means: Floats, count: int) -> Groups:
    """These rules, which are sorted, between so many groups."""
    as_left, as_right = _ranks(left, count), _ranks(right, count)
    as_right = -(-as_right // (1 + as_left.max() * as_right.max() // MAX_PAIRS))  # rounded up
    as_left *= as_right.max() + 1
    starts = starts_of(as_left[left] + as_right[right], as_left.max() + as_right.max() + 1)
    indices = (x.astype(np.int32) for x in (as_left, as_right, starts, parent, left, right))
    return Groups._make([*indices, log_means])


def _blocks(
    heights: Ints, block: Ints, parent: Ints, left: Ints, right: Ints, probs: Floats
) -> Blocks:
    """Rules over substates, each in one of some blocks that have so many rows."""
    first_rows, width = offsets_of(heights), right.max(initial=0) + 1
    keys = (first_rows[block] + left) * width + right
    order = np.argsort(keys, kind="stable")
    firsts = np.flatnonzero(np.diff(keys[order], prepend=-1))
    rows, rights = np.divmod(keys[order[firsts]], width)
    pair_starts, parent_starts = starts_of(rows, first_rows[-1]), np.append(firsts, len(keys))
    indices = first_rows[:-1], pair_starts, rights, parent_starts, parent[order]
    return Blocks._make([*(x.astype(np.int32) for x in indices), probs[order]])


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
