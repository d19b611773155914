"""Immutable constituent trees."""

from typing import TYPE_CHECKING

from hastar.lazy import on_demand
from hastar.trees.tokens import Word, treebank_token
from hastar.trees.tree import Tree

if not TYPE_CHECKING:
    __getattr__, __dir__ = on_demand(__name__)

__all__ = ["Tree", "Word", "treebank_token"]
