"""Where the components of a phrase lie, and how a rule joins those of its children."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple, TypeAlias

from hastar.grammar import Terminal
from hastar.lcfrs.grammar import LinearRule, Variable

Symbol: TypeAlias = str | Terminal | None
"""None is the symbol of an empty component."""

Ranges: TypeAlias = tuple[tuple[int, int], ...]

START, END = 0, 1  # the two sides of a range


class Item(NamedTuple):
    """A symbol with a range of positions for each of its components."""

    symbol: Symbol
    ranges: Ranges

    def __str__(self) -> str:
        ranges = " ".join(f"{start},{end}" for start, end in self.ranges)
        return f"{self.symbol or 'ε'}({ranges})"


class Shape(NamedTuple):
    """A rule's right side, with its words and empty components as further children."""

    children: tuple[Symbol, ...]
    components: tuple[tuple[Variable, ...], ...]

    @classmethod
    def of(cls, rule: LinearRule) -> "Shape":
        children: list[Symbol] = [*rule.rhs]

        def variable(x: Variable | Terminal | None) -> Variable:
            if isinstance(x, Variable):
                return x
            children.append(x)
            return Variable(len(children) - 1, 0)

        components = [tuple(map(variable, component or [None])) for component in rule.components]
        return cls(tuple(children), tuple(components))

    @property
    def keeps_order(self) -> bool:
        """Whether each child's components stand in their own order."""
        variables = [x for component in self.components for x in component]
        return sorted(variables, key=lambda x: x.child) == sorted(variables)

    def joined(self, children: Sequence[Item], in_order: bool) -> Ranges | None:
        """The parent's ranges, unless neighbours do not touch or two components overlap.

        With ``in_order``, each must also lie after the one before.
        """
        ranges, last_end = [], 0
        for component in self.components:
            start = end = -1
            for child, k in component:
                i, j = children[child].ranges[k]
                if start < 0:
                    start = i
                elif i != end:
                    return None
                end = j
            if in_order and start < last_end:
                return None
            ranges.append((start, last_end := end))
        if not in_order and any(a[END] > b[START] for a, b in pairwise(sorted(ranges))):
            return None
        return tuple(ranges)
