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

    def joined(self, children: Sequence[Item]) -> Ranges | None:
        """The parent's ranges, unless neighbours do not touch or two components overlap."""
        ranges = []
        for component in self.components:
            parts = [children[child].ranges[k] for child, k in component]
            if any(a[END] != b[START] for a, b in pairwise(parts)):
                return None
            ranges.append((parts[0][START], parts[-1][END]))
        if any(a[END] > b[START] for a, b in pairwise(sorted(ranges))):
            return None
        return tuple(ranges)
