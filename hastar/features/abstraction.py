"""Restriction (Shieber 1985): a category is abstracted to the atoms at its top.

So NP[NUM=pl, AGR=[PER=3], CASE=?c] has the atoms *type*=NP and NUM=pl, and rules out all other
types and numbers. There are finitely many such summaries, however deep the categories grow.
"""

from collections import defaultdict
from collections.abc import Set
from typing import NamedTuple

from hastar.features.grammar import FeatureGrammar
from hastar.features.structures import Graph


class Summary(NamedTuple):
    """A bit for each atom at the top of a category, and one for each atom that those rule out.

    Two categories cannot unify if one ``has`` a bit that the other ``excludes``.
    """

    has: int
    excludes: int


class Restriction:
    """Gives a bit to each pair of a feature and an atom in a grammar, but for ``loose`` ones."""

    def __init__(self, grammar: FeatureGrammar, loose: Set[str] = frozenset()) -> None:
        self._bits: dict[tuple[str, str], int] = {}
        self._by_feature: defaultdict[str, int] = defaultdict(int)
        for rule in grammar.rules:
            for name, value in rule.categories.features():
                if isinstance(value, str) and name not in loose and (name, value) not in self._bits:
                    bit = 1 << len(self._bits)
                    self._bits[name, value] = bit
                    self._by_feature[name] |= bit

    def summary(self, graph: Graph, root: int) -> Summary:
        """The abstraction of the category at one of a graph's roots."""
        has = excludes = 0
        for name, atom in graph.atoms(root):
            bit = self._bits.get((name, atom), 0)
            has |= bit
            excludes |= self._by_feature.get(name, 0) & ~bit
        return Summary(has, excludes)
