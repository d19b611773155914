"""Immutable grammars, abstractions and hierarchies, and their normal form."""

from typing import TYPE_CHECKING

from hastar.grammar.abstraction import Abstraction
from hastar.grammar.grammar import Grammar
from hastar.grammar.guesser import Guesser
from hastar.grammar.hierarchy import Hierarchy
from hastar.grammar.rules import Rule, RuleTable, Terminal
from hastar.grammar.signatures import Signatures
from hastar.lazy import on_demand

if not TYPE_CHECKING:
    __getattr__, __dir__ = on_demand(__name__)

__all__ = [
    "Abstraction",
    "Grammar",
    "Guesser",
    "Hierarchy",
    "Rule",
    "RuleTable",
    "Signatures",
    "Terminal",
]
