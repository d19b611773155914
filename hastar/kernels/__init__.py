"""Numba code over flat arrays. It knows no names, files or trees.

Importing a module of this package imports Numba, so the rest of hastar does that on first use.
"""
