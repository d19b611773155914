"""Immutable constituent trees."""

from hastar.trees.tree import Tree, Word, treebank_token

__all__ = ["Tree", "Word", "treebank_token"]
