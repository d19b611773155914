"""English text, and the built-in model."""

from hastar.english.parsing import Joiner, parse, parse_sentences
from hastar.english.parsing import built_in_scorer as scorer

__all__ = ["parse", "parse_sentences", "scorer"]

_Joiner = Joiner  # its name in the pickles of 0.1.0
