"""Feature grammars: context-free rules whose categories are feature structures."""

from hastar.features.grammar import FeatureGrammar, FeatureRule

__all__ = ["FeatureGrammar", "FeatureRule"]
