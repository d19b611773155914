"""Feature grammars: context-free rules whose categories are feature structures.

`structures` unifies them, `compounds` and `terms` reduce their tuples and lambda terms, and
`relaxation` lets features clash at a cost. `system` has the rule generators, and `abstraction` the
summaries that those predict with. `trees` leads back to a tree, and `backend` answers the `Parser`.
"""

from hastar.features.grammar import FeatureGrammar, FeatureRule

__all__ = ["FeatureGrammar", "FeatureRule"]
