"""Immutable constituent trees."""

from hastar.trees.tree import Tree, treebank_token

__all__ = ["Tree", "treebank_token"]
