"""The facade over all formalisms, and batches."""

from hastar.parser.facade import Parser
from hastar.parser.options import Options

__all__ = ["Options", "Parser"]
