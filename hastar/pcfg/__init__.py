"""Parsing with context-free grammars, as in R. John's thesis (TU Dresden 2013).

`system` has the rule generators, `abstraction` the map between levels, and `python_engine` gives
both to the runner. `cky` is the plain reference. `derivations` and `trees` lead back from an
engine's steps to a tree. `backend` answers the `Parser`. The grammar itself is in `hastar.grammar`.
"""
