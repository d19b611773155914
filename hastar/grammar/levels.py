"""A hierarchy in normal form."""

from collections.abc import Mapping, Sequence

import numpy as np

from hastar.arrays import Ints
from hastar.grammar.level import Level
from hastar.grammar.normal import NormalForm


class Levels:
    """The `Level` of a grammar and of each abstraction. Rules are projected on first use.

    Attributes:
        images: ``images[k][s]`` is the state of level k + 1 that stands for level k's state s.
    """

    def __init__(self, normal: NormalForm, abstractions: Sequence[Mapping[str, str]]) -> None:
        self.normal = normal
        self.images: list[Ints] = []
        self._states = [normal.level]
        self._projected = {0: normal.level}
        for abstraction in abstractions:
            states, images = self._states[-1].merge(abstraction)
            self._states.append(states)
            self.images.append(images)

    def __len__(self) -> int:
        return len(self._states)

    def __getitem__(self, level: int) -> Level:
        if level not in self._projected:
            finer = max(k for k in list(self._projected) if k < level)
            self._projected[level] = self._project(finer, level)
        return self._projected[level]

    def _project(self, fine: int, coarse: int) -> Level:
        return self[fine].project(self._states[coarse], self.between(fine, coarse))

    def between(self, fine: int, coarse: int) -> Ints:
        """The image of each state of one level on a coarser one."""
        images: Ints = np.arange(len(self._states[fine].names), dtype=np.int32)
        for step in self.images[fine:coarse]:
            images = step[images]
        return images
