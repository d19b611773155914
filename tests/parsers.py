"""The algorithms by kind, and the score that a parser gives."""

import math

import pytest

from hastar import NoParse, Parser
from hastar.pcfg import engines
from hastar.training import evaluate

AGENDAS = ["hastar", "knuth", "astar", "bridge"]
ACTIVE_CHARTS = ["earley", "left-corner", "bottom-up"]


def hierarchical(grammar, **options):
    """A parser that takes its grammar for a dense one, whatever its size."""
    parser = Parser(grammar, **options)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(engines, "DENSE", 0)
        list(parser.parse_many([[]]))
    return parser


def score(parser, tokens, **options):
    try:
        return parser.parse(tokens, **options).log_prob
    except NoParse:
        return -math.inf


def f1(grammar, gold):
    parses = Parser(grammar, decoder="max-rule").parse_many((t.leaves() for t in gold), threads=2)
    return evaluate(gold, [parse.tree for parse in parses]).f1
