"""The algorithms by kind, and the score that a parser gives."""

import math

import pytest

from hastar import NoParse, Parser
from hastar.training import evaluate

AGENDAS = ["hastar", "knuth", "astar", "bridge"]
ACTIVE_CHARTS = ["earley", "left-corner", "bottom-up"]


LAYOUTS = {  # the constants that make the plan choose each, whatever the grammar's size
    "bytes": {"hastar.grammar.level.DENSE": 0},
    "shorts": {"hastar.grammar.level.DENSE": 0, "hastar.compiled.plan.BYTES": ()},
    "dense": {"hastar.grammar.level.DENSE": math.inf, "hastar.compiled.plan.SMALL": math.inf},
    "sparse": {"hastar.grammar.level.DENSE": math.inf, "hastar.compiled.plan.SMALL": 0},
}


def laid_out(layout, grammar, *arguments, **options):
    """A parser whose first chart is of this kind."""
    parser = Parser(grammar, *arguments, **options)
    with pytest.MonkeyPatch.context() as patch:
        for name, value in LAYOUTS[layout].items():
            patch.setattr(name, value)
        list(parser.parse_many([[]]))
    return parser


def hierarchical(grammar, **options):
    """A parser that takes its grammar for a dense one."""
    return laid_out("bytes", grammar, **options)


def score(parser, tokens, **options):
    try:
        return parser.parse(tokens, **options).log_prob
    except NoParse:
        return -math.inf


def f1(grammar, gold):
    parses = Parser(grammar, decoder="max-rule").parse_many((t.leaves() for t in gold), threads=2)
    return evaluate(gold, [parse.tree for parse in parses]).f1
