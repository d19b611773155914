"""The facade over all formalisms, and batches."""

from hastar.parser.facade import Parser
from hastar.parser.options import Options
from hastar.parser.prefixes import Prefix

__all__ = ["Options", "Parser", "Prefix"]
