"""Linear context-free rewriting systems: grammars whose phrases may have gaps.

A symbol derives a tuple of strings, its *components*; their number is its *fan-out*.

`system` has the rule generators over the items of `ranges`, and `incremental` those that go from
left to right. `abstraction` estimates with a context-free grammar, and `declared` is the compiled
search. `trees` leads back to a tree, and `backend` answers the `Parser`.
"""

from hastar.lcfrs.grammar import LCFRS, LinearRule, Variable

__all__ = ["LCFRS", "LinearRule", "Variable"]
