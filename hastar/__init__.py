"""Exact hierarchical A* parsing."""
