"""Lexicalised parsing as a rule system: a phrase grows from its head, to the right and then left.

The same rules serve each level. On level 0 a phrase's number stands for its label, its head word
and that word's tag.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from hastar.deduction import Edge, Index
from hastar.lexicalized.costs import Costs
from hastar.lexicalized.model import LEFT, RIGHT, Distance

GOAL = "sentence"


class Complete(NamedTuple):
    """A phrase covers this span."""

    phrase: int
    start: int
    end: int


class Growing(NamedTuple):
    """A frame has its head child and some siblings, and is taking more on this side."""

    frame: int
    side: int
    distance: int
    start: int
    end: int


class HeadSystem:
    """The derivations of a sentence. In the rules, [P → α H β] has the head child H."""

    goal = GOAL

    def __init__(self, costs: Costs) -> None:
        self._costs = costs
        self._distance_after: list[int] = costs.distance[costs.kind].tolist()
        self._headed_by = defaultdict(list)
        for frame, child in enumerate(costs.child.tolist()):
            self._headed_by[child].append(frame)

    def axioms(self) -> Iterator[Edge]:
        """The word at i may have the tag t  ⊢  t(i,i+1)"""
        for i, phrase, cost in self._costs.leaves:
            yield Edge(Complete(phrase, i, i + 1), (), cost)

    def project(self, child: Complete) -> Iterator[Edge]:
        """H(i,j)  ⊢  [P → H •](i,j)"""
        for frame in self._headed_by[child.phrase]:
            growing = Growing(frame, RIGHT, Distance.ADJACENT.value, child.start, child.end)
            yield Edge(growing, (child,), self._costs.head.item(frame))

    def attach(self, growing: Growing, sibling: Complete) -> Iterator[Edge]:
        """[P → H β •](i,j),  B(j,k)  ⊢  [P → H β B •](i,k),  and likewise on the left"""
        (frame, side, distance, start, end), phrase = growing, sibling.phrase
        cost = self._costs.sibling.item(self._costs.kind.item(phrase), side, distance, frame)
        cost += self._costs.word.item(phrase, side, frame)
        if cost < math.inf:
            span = (start, sibling.end) if side == RIGHT else (sibling.start, end)
            longer = Growing(frame, side, self._distance_after[phrase], *span)
            yield Edge(longer, (growing, sibling), cost)

    def stop(self, growing: Growing) -> Edge:
        """[P → H β •]  ⊢  [P → • H β],  and  [P → • α H β]  ⊢  P"""
        frame, side, distance, start, end = growing
        cost = self._costs.sibling.item(-1, side, distance, frame)
        if side == RIGHT:
            return Edge(Growing(frame, LEFT, Distance.ADJACENT.value, start, end), (growing,), cost)
        return Edge(Complete(self._costs.parent.item(frame), start, end), (growing,), cost)

    def accept(self, root: Complete) -> Iterator[Edge]:
        """S(0,n),  S is the start symbol  ⊢  sentence"""
        cost = self._costs.root.item(root.phrase)
        if root.end - root.start == self._costs.length and cost < math.inf:
            yield Edge(GOAL, (root,), cost)

    def using(self, new: Complete | Growing | str, index: Index, /) -> Iterator[Edge]:
        if isinstance(new, Growing):
            place = new.side, new.end if new.side == RIGHT else new.start
            index["growing", place].append(new)
            yield self.stop(new)
            for sibling in index["complete", place]:
                yield from self.attach(new, sibling)
        elif isinstance(new, Complete):
            yield from self.project(new)
            yield from self.accept(new)
            for place in (RIGHT, new.start), (LEFT, new.end):
                index["complete", place].append(new)
                for growing in index["growing", place]:
                    yield from self.attach(growing, new)
