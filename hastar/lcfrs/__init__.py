"""Linear context-free rewriting systems: grammars whose phrases may have gaps.

A symbol derives a tuple of strings, its *components*; their number is its *fan-out*.
"""

from hastar.lcfrs.grammar import LCFRS, LinearRule, Variable

__all__ = ["LCFRS", "LinearRule", "Variable"]
