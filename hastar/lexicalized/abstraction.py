"""The levels that forget labels, then heads: admissible abstractions of one sentence's costs.

Phrases that differ only in what a level forgets become one, and so do their frames. Each choice
costs the least that it does for any of them in this sentence. Of a distance, only adjacency stays.
"""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hastar.arrays import Ints
from hastar.lexicalized.costs import Candidates, Costs
from hastar.lexicalized.model import SIDES, Distance
from hastar.lexicalized.system import Complete, Growing

_APART = Distance.ADJACENT + 1


class Coarser:
    """The level over ``fine`` on which phrases with equal ``keys`` are one. It has ``costs``."""

    def __init__(self, fine: Costs, keys: Iterable[Hashable]) -> None:
        self._phrase = phrase = _numbered(keys)
        self._frame = frame = _numbered(zip(phrase[fine.parent], phrase[fine.child], strict=True))
        phrases, frames = phrase.max() + 1, np.unique(frame, return_index=True)[1]

        sibling = np.full((phrases + 1, *fine.sibling.shape[1:]), np.inf)
        sibling[-1] = fine.sibling[-1]
        for p, image in enumerate(phrase):
            whole = fine.sibling[fine.kind[p]] + fine.word[p, :, None]
            np.minimum(sibling[image], whole, out=sibling[image])
        sibling = np.minimum.reduceat(sibling, [Distance.ADJACENT, _APART], axis=2)
        self.costs = Costs(
            length=fine.length,
            leaves=[(position, phrase.item(p), cost) for position, p, cost in fine.leaves],
            root=_least(fine.root, phrase),
            position=_least(fine.position, phrase),
            kind=np.arange(phrases),
            distance=np.full(phrases, _APART),
            parent=phrase[fine.parent[frames]],
            child=phrase[fine.child[frames]],
            head=_least(fine.head, frame),
            sibling=_least(sibling, frame),
            word=np.zeros((phrases, len(SIDES), len(frames))),
        )

    def __call__(self, item: Complete | Growing | str) -> Complete | Growing | str:
        """An item's image."""
        if isinstance(item, Complete):
            return Complete(self._phrase.item(item.phrase), item.start, item.end)
        if isinstance(item, Growing):
            frame, side, distance, start, end = item
            return Growing(self._frame.item(frame), side, min(distance, _APART), start, end)
        return item


def hierarchy(candidates: Candidates, fine: Costs) -> list[Coarser]:
    """Level 1 has the heads and their tags without labels. Level 2 forgets the heads too.

    Both tell phrases from words. The labels go first, since most of a cost depends on the words: a
    level with labels alone has loose bounds, and about as many items as it spares.
    """
    keys = [(position, node.tag, bool(node.label)) for node, position in candidates.phrases]
    unlabelled = Coarser(fine, keys)
    headless = Coarser(unlabelled.costs, (is_phrase for *_, is_phrase in dict.fromkeys(keys)))
    return [unlabelled, headless]


def _numbered(keys: Iterable[Hashable]) -> Ints:
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys], np.int32)


def _least(costs: NDArray[Any], images: Ints) -> NDArray[Any]:
    """Along the last axis, the least of those with the same image."""
    order = np.argsort(images, kind="stable")
    firsts = np.unique(images[order], return_index=True)[1]
    least: NDArray[Any] = np.minimum.reduceat(costs[..., order], firsts, axis=-1)
    return least
