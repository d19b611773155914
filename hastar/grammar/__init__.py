"""Immutable grammars, abstractions and hierarchies, and their normal form."""

from hastar.grammar.abstraction import Abstraction
from hastar.grammar.grammar import Grammar
from hastar.grammar.guesser import Guesser
from hastar.grammar.hierarchy import Hierarchy
from hastar.grammar.rules import Rule, RuleTable, Terminal
from hastar.grammar.signatures import Signatures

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
