"""The inside and the outside pass of one grammar, over given nodes and edges."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hastar.arrays import Floats, Ints, offsets_of
from hastar.compiled.maxrule import kernel
from hastar.compiled.maxrule.grouping import Grouping, Words
from hastar.compiled.maxrule.kernel import Edges, Nodes, Sums, Values
from hastar.compiled.simd import Indices

MAX_GAIN = 200.0  # nats, so that products of a few stay in float64


class Factors(NamedTuple):
    """A number for each edge, and for each node over a word as its tag."""

    of_edges: Floats
    of_tags: Floats


def capped(scores: Floats) -> Floats:
    """The scores, or costs, within `MAX_GAIN`. An infinite one stays a ban."""
    return np.where(np.isinf(scores), scores, scores.clip(-MAX_GAIN, MAX_GAIN))


def item_starts(grouping: Grouping, groups: Ints) -> Indices:
    """Those of `Nodes` with these groups."""
    return offsets_of(grouping.sizes[groups]).astype(np.int32)


class Passes:
    """Both passes, run on creation. ``goal`` is a state of level 0.

    The ``boosts`` multiply the grammar's weights. Unless told which, it keeps all items.

    Attributes:
        log_inside: ln of the sum over all derivations that are left.
        root: The goal's node, if that is finite.
        posteriors: Those of the edges and the tags, likewise.
    """

    def __init__(
        self,
        grouping: Grouping,
        nodes: Nodes,
        edges: Edges,
        words: Words,
        goal: int,
        boosts: Factors,
        is_kept: NDArray[np.bool_] | None = None,
    ) -> None:
        self.grouping, self.nodes, self.edges, self._words = grouping, nodes, edges, words
        length, size = nodes.length, nodes.item_starts.item(-1)
        scales = np.full(length * length, -np.inf)
        scales[:length] = words.scales
        self.inside = inside = self._of_words(boosts.of_tags)
        self.outside = outside = Values(np.zeros(size), np.zeros(size))
        is_kept = np.ones(size, bool) if is_kept is None else is_kept
        sums = Sums(is_kept, boosts.of_edges, scales, inside, outside, np.zeros(len(edges.rule)))
        kernel.sum_up(grouping.blocks, nodes, edges, sums)

        self.log_inside, top = -math.inf, (length - 1) * length
        place = grouping.seed_places.item(goal)
        group, first = grouping.group_at.item(place), nodes.starts.item(top)
        if group not in (at_top := nodes.group[first:-1].tolist()):
            return
        self.root = first + at_top.index(group)
        self._goal = nodes.item_starts.item(self.root) + place - grouping.first_place.item(group)
        if not (total := inside.full.item(self._goal)):
            return
        self.log_inside = math.log(total) + scales.item(top)

        outside.full[self._goal] = 1 / total
        kernel.sum_down(grouping.blocks, nodes, edges, sums)
        tags = nodes.item_starts[: len(boosts.of_tags) + 1]
        of_tags = np.add.reduceat(inside.bare[: tags[-1]] * outside.bare[: tags[-1]], tags[:-1])
        self.posteriors = Factors(sums.posteriors, np.minimum(of_tags, 1))

    def log_weight(self, edges: Indices) -> float:
        """ln of the sum over all derivations of a tree, pruned or not, and without boosts.

        Its edges are given from the bottom up.
        """
        inside = self._of_words(np.ones(len(self.posteriors.of_tags)))
        scale = kernel.sum_tree(self.grouping.blocks, self.nodes, self.edges, edges, inside)
        total = inside.bare.item(self._goal)
        return math.log(total) + scale + float(self._words.scales.sum()) if total else -math.inf

    def _of_words(self, boosts: Floats) -> Values:
        """The inside values to begin with."""
        bare, full = np.zeros((2, self.nodes.item_starts.item(-1)))
        kernel.enter_words(self.nodes, self.grouping.first_place, self._words.probs, boosts, bare)
        bare[-1] = 1
        return Values(bare, full)
