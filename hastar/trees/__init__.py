"""Immutable constituent trees."""

from hastar.trees.tokens import Word, treebank_token
from hastar.trees.tree import Tree

__all__ = ["Tree", "Word", "treebank_token"]
