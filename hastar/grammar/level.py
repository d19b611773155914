"""The phrase rules of one level of a hierarchy, in the form that the engines search."""

from collections.abc import Iterable, Mapping

import numpy as np
from attrs import frozen

from hastar.arrays import Floats, Ints, cheapest

NO_STATE = -1
DENSE = 50  # rules for each state, from which on abstraction pays


@frozen(eq=False)
class Level:
    """Rules ``parent → left right`` over numbered states. In a unary one, right is `NO_STATE`.

    The first states are symbols. The last ``len(parts)`` are *intermediates*, which
    binarisation has added: each stands for the states in its entry of ``parts``, or, if that is
    empty, for one word.
    """

    names: tuple[str, ...]
    parts: tuple[tuple[int, ...], ...]
    parent: Ints
    left: Ints
    right: Ints
    cost: Floats
    closed: bool

    @property
    def symbols(self) -> int:
        """The number of states that are symbols."""
        return len(self.names) - len(self.parts)

    @property
    def size(self) -> tuple[int, int]:
        """The numbers of states and of rules."""
        return len(self.names), len(self.cost)

    @property
    def is_dense(self) -> bool:
        """Whether it has so many rules that most states can stand over most spans."""
        return len(self.cost) >= DENSE * len(self.names)

    def rules(self) -> Iterable[tuple[int, int, int, float]]:
        """``(parent, left, right, cost)`` for each rule."""
        columns = self.parent, self.left, self.right, self.cost
        return zip(*(column.tolist() for column in columns), strict=True)

    def rules_of(self, parent: int) -> Iterable[tuple[int, int, int, float]]:
        """``(number, left, right, cost)`` for each rule of one parent."""
        numbers = np.flatnonzero(self.parent == parent)
        columns = numbers, self.left[numbers], self.right[numbers], self.cost[numbers]
        return zip(*(column.tolist() for column in columns), strict=True)

    def merge(self, abstraction: Mapping[str, str]) -> "tuple[Level, Ints]":
        """The states of the next coarser level, yet without rules, and each state's image.

        Intermediates merge when their parts do.
        """
        numbers: dict[str, int] = {}
        symbols = self.names[: self.symbols]
        images = [numbers.setdefault(abstraction[symbol], len(numbers)) for symbol in symbols]
        states = States(numbers)
        for name, parts in zip(self.names[self.symbols :], self.parts, strict=True):
            if parts:
                images.append(states.sequence(tuple(images[part] for part in parts)))
            else:
                images.append(states.word(name))
        none = np.empty(0, np.int32)
        level = Level(
            tuple(states.names), tuple(states.parts), none, none, none, np.empty(0), self.closed
        )
        return level, np.array(images, np.int32)

    def project(self, states: "Level", images: Ints) -> "Level":
        """The rules between these images of the states, each at the least cost that maps to it."""
        images = np.append(images, np.int32(NO_STATE))  # where NO_STATE, as an index, points
        columns = [images[self.parent], images[self.left], images[self.right]]
        kept = cheapest(columns, self.cost)
        parent, left, right = (column[kept] for column in columns)
        return Level(states.names, states.parts, parent, left, right, self.cost[kept], self.closed)


class States:
    """Numbers intermediates after a level's symbols, under names that no symbol has."""

    def __init__(self, symbols: Iterable[str]) -> None:
        self.names = list(symbols)
        self.parts: list[tuple[int, ...]] = []
        self._taken = set(self.names)
        self._numbers: dict[object, int] = {}

    def word(self, name: str) -> int:
        """The state for a word that stands among other things in a rule."""
        return self._numbers[name] if name in self._numbers else self._add(name, name, ())

    def sequence(self, parts: tuple[int, ...]) -> int:
        """The state for the beginning of a right side."""
        if parts in self._numbers:
            return self._numbers[parts]
        return self._add(parts, f"<{' '.join(self.names[x] for x in parts)}>", parts)

    def _add(self, key: object, name: str, parts: tuple[int, ...]) -> int:
        while name in self._taken:
            name += "′"
        self._numbers[key] = len(self.names)
        self._taken.add(name)
        self.names.append(name)
        self.parts.append(parts)
        return self._numbers[key]
