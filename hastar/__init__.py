"""Exact hierarchical A* parsing.

>>> grammar = Grammar.from_string("S -> S S [0.4] | 'a' [0.6]")
>>> print(Parser(grammar).parse(["a", "a"]).tree)
(S (S a) (S a))
"""

from typing import TYPE_CHECKING

from hastar.lazy import on_demand

if TYPE_CHECKING:
    from hastar import pictures as pictures
    from hastar.backend import Forest
    from hastar.english import parse
    from hastar.errors import FormatError, GrammarError, HastarError, NoParse, UsageError
    from hastar.features import FeatureGrammar
    from hastar.formats import load_grammar
    from hastar.grammar import Abstraction, Grammar, Hierarchy, Rule, Terminal
    from hastar.inputs import Lattice, Sentence, SpanTable
    from hastar.lcfrs import LCFRS
    from hastar.parser import Parser
    from hastar.results import Parse
    from hastar.trees import Tree
else:
    __getattr__, __dir__ = on_demand(
        __name__,
        Forest="backend",
        parse="english",
        FormatError="errors",
        GrammarError="errors",
        HastarError="errors",
        NoParse="errors",
        UsageError="errors",
        FeatureGrammar="features",
        load_grammar="formats",
        Abstraction="grammar",
        Grammar="grammar",
        Hierarchy="grammar",
        Rule="grammar",
        Terminal="grammar",
        Lattice="inputs",
        Sentence="inputs",
        SpanTable="inputs",
        LCFRS="lcfrs",
        Parser="parser",
        Parse="results",
        Tree="trees",
    )

__version__ = "0.2.0"

__all__ = [
    "LCFRS",
    "Abstraction",
    "FeatureGrammar",
    "Forest",
    "FormatError",
    "Grammar",
    "GrammarError",
    "HastarError",
    "Hierarchy",
    "Lattice",
    "NoParse",
    "Parse",
    "Parser",
    "Rule",
    "Sentence",
    "SpanTable",
    "Terminal",
    "Tree",
    "UsageError",
    "load_grammar",
    "parse",
]
