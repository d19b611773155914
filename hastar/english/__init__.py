"""English text, and the built-in model."""

from hastar.english.parsing import Joiner, parse, parse_sentences

__all__ = ["parse", "parse_sentences"]

_Joiner = Joiner  # its name in the pickles of 0.1.0
