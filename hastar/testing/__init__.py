"""Test a parser or a heuristic of your own against exhaustive CKY. It needs the extra `testing`."""

from hastar.testing.assertions import assert_best
from hastar.testing.reference import Chart, chart

try:
    from hastar.testing.strategies import grammars, hierarchies, problems, sentences
except ModuleNotFoundError as missing:
    missing.add_note("hastar.testing needs the extra `testing`: pip install '.[testing]'")
    raise

__all__ = ["Chart", "assert_best", "chart", "grammars", "hierarchies", "problems", "sentences"]
