"""The algorithms by kind, and the score that a parser gives."""

import math

from hastar import NoParse, Parser
from hastar.training import evaluate

AGENDAS = ["hastar", "knuth", "astar", "bridge"]
ACTIVE_CHARTS = ["earley", "left-corner", "bottom-up"]


def score(parser, tokens, **options):
    try:
        return parser.parse(tokens, **options).log_prob
    except NoParse:
        return -math.inf


def f1(grammar, gold):
    parses = Parser(grammar, decoder="max-rule").parse_many((t.leaves() for t in gold), threads=2)
    return evaluate(gold, [parse.tree for parse in parses]).f1
