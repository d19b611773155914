"""All that needs Numba. docs/algorithm.md says what each module does, and which search runs.

A *kernel* is a compiled function over flat arrays, which knows no names, files or trees. A *driver*
lays out those arrays, calls the kernels, and hands back numbers of rules and states.

Importing a module of this package imports Numba, so the rest of hastar does that on first use.
"""
