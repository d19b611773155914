"""A module for each format of word lattices."""

from typing import Literal, TypeAlias

Scores: TypeAlias = Literal["probability", "log", "cost"]
"""What the numbers of a PLF file are."""
