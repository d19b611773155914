"""Head-lexicalised parsing: Collins's Model 1 (1997, 1999).

`grammar` has the rules that a treebank showed, and `model` the probabilities that follow from them.
`costs` works out those of one sentence. `system` has the rule generators, `abstraction` the levels
that forget labels and heads, `trees` the way back to a tree, and `backend` answers the `Parser`.
The compiled engine is `search`, which fills as much of a `chart` as the `bounds` leave.
"""

from hastar.lexicalized.grammar import Headed, HeadedRule, LexicalizedGrammar

__all__ = ["Headed", "HeadedRule", "LexicalizedGrammar"]
