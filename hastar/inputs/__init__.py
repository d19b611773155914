"""What a parser is given: sentences, perhaps with tags and spans, and word lattices."""

from typing import TypeAlias

from hastar.inputs.lattice import Arc, Lattice
from hastar.inputs.sentence import Sentence, Tokens

Input: TypeAlias = Tokens | Sentence | Lattice

__all__ = ["Arc", "Input", "Lattice", "Sentence", "Tokens"]
