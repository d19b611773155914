"""Hierarchical A* for dense grammars: a coarse pass, and an exact search that it guides."""
