"""LCFRS on the Alpino treebank."""

import math
import multiprocessing
import os
import subprocess
import time
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from statistics import mean
from typing import NamedTuple

from attrs import evolve

from benchmarks.common import DATA, expected, table
from benchmarks.processes import FIRST_RELEASE, LAST_RELEASE, then_and_now
from hastar import NoParse, Parser, Sentence, load_grammar
from hastar.formats import read_trees
from hastar.training import Conventions, estimate_lcfrs, evaluate

ALPINO = DATA / "alpino"
CONVENTIONS = Conventions(deleted=frozenset({"ROOT", "punct"}))
PRUNE = 3

_DISCO_DOP = """
import sys, time
from discodop import containers, plcfrs
grammar = containers.Grammar(sys.argv[1] + ".rules", sys.argv[1] + ".lex", start="ROOT")
for line in sys.stdin:
    started = time.perf_counter()
    chart, _ = plcfrs.parse(line.split(), grammar, exhaustive=False)
    assert chart
    print(time.perf_counter() - started)
"""


def beside_disco_dop():
    parser, rows = _parser(), []
    for length in range(10, 16):
        inputs = [tokens for _, tokens in expected("alpino.tsv") if len(tokens) == length]
        ours = mean(parser.parse(tokens).stats.seconds for tokens in inputs)
        theirs = _disco_dop(inputs)
        peer = [f"{1000 * theirs:,.0f}", f"{theirs / ours:.1f}×"] if theirs else ["not run", ""]
        rows.append([length, len(inputs), f"{1000 * ours:.0f}", *peer])
    return table(["Tags", "Sentences", "hastar, ms", "disco-dop, ms", "Ratio"], rows)


class Outcome(NamedTuple):
    seconds: float
    log_prob: float | None = None  # None after a limit
    items: int = 0


@cache
def _parser(**options):
    parser = Parser(load_grammar(ALPINO / "alpino.rules"), **options)
    parser.parse(["noun"])
    return parser


@cache
def _gold():
    return list(read_trees(ALPINO / "alpino-test.export"))


def _tagged(tree):
    tags = sorted((at[0], node.label) for node, at in tree.constituents() if node.is_tag)
    return Sentence(tree.leaves(), tags=[tag for _, tag in tags])


def _tags_of_length(length):
    return [_tagged(tree).tags for tree in _gold() if len(tree.leaves()) == length]


def _exactly(tags, timeout=60):
    parser, started = _parser(timeout=timeout), time.perf_counter()
    try:
        parse = parser.parse(tags)
    except NoParse as failure:
        score = None if failure.reason.endswith("limit") else -math.inf
        return Outcome(time.perf_counter() - started, score)
    return Outcome(parse.stats.seconds, parse.log_prob, parse.stats.levels[0].items)


def exact():
    rows = []
    for length in 10, 25:
        pairs = list(then_and_now(_exactly, zip(_tags_of_length(length)), 1))
        both = [pair for pair in pairs if None not in (pair[0].log_prob, pair[1].log_prob)]
        assert all(math.isclose(a.log_prob, b.log_prob, abs_tol=1e-4) for a, b in both)
        then, now = (mean(pair[side].seconds for pair in pairs) for side in (0, 1))
        items = [f"{mean(pair[side].items for pair in both):,.0f}" for side in (0, 1)]
        times = f"{1000 * then:,.0f}", f"{1000 * now:,.0f}", f"{then / now:.1f}×"
        rows.append([length, len(pairs), *times, *items])
    header = [f"{LAST_RELEASE}, ms", "Now, ms", "Speed", f"{LAST_RELEASE}, items", "Now, items"]
    return table(["Tags", "Sentences", *header], rows)


def pruning():
    gold = [tree for tree in _gold() if len(tree.leaves()) <= 40]
    inputs = [_tagged(tree) for tree in gold]
    ten = then_and_now(_exactly, zip(_tags_of_length(10)), commit=FIRST_RELEASE)
    unit = mean(then.seconds for then, _ in ten)
    parser, started = _parser(prune=PRUNE), time.perf_counter()
    results = list(parser.parse_many(inputs))
    seconds = (time.perf_counter() - started) / len(inputs)
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        best = list(pool.map(partial(_exactly, timeout=2), [given.tags for given in inputs]))

    failures = [result for result in results if isinstance(result, NoParse)]
    scores = [-math.inf if isinstance(r, NoParse) else r.log_prob for r in results]
    known = [(a, b.log_prob) for a, b in zip(scores, best, strict=True) if b.log_prob is not None]
    rows = [
        ["Sentences of up to 40 tags", len(inputs)],
        ["ms a sentence", f"{1000 * seconds:,.0f}"],
        [f"That, over what {FIRST_RELEASE} needs for 10 tags", f"{seconds / unit:.0f}"],
        ["Sentences that meet a limit", sum(f.reason.endswith("limit") for f in failures)],
        ["Sentences with a tree", f"{1 - len(failures) / len(inputs):.1%}"],
        ["F1", f"{evaluate(gold, results, CONVENTIONS).f1:.1f}"],
        ["Search errors", f"{sum(a < b - 1e-3 for a, b in known)} of {len(known)}"],
    ]
    return table([f"`prune={PRUNE}`", ""], rows)


def _disco_dop(inputs):
    """Its mean seconds, if DISCODOP_PYTHON names a Python that has it."""
    if python := os.environ.get("DISCODOP_PYTHON"):
        command = [python, "-c", _DISCO_DOP, ALPINO / "alpino"]
        text = "\n".join(map(" ".join, inputs))
        return mean(map(float, subprocess.check_output(command, input=text, text=True).split()))
    return None


def accuracy():
    parser = Parser(estimate_lcfrs(read_trees(ALPINO / "alpino-train.export")))
    gold = [tree for tree in _gold() if len(tree.leaves()) <= 15]
    trees = list(parser.parse_many(map(_tagged, gold)))
    every = evaluate(gold, trees, CONVENTIONS)
    gaps = evaluate(gold, trees, evolve(CONVENTIONS, only_discontinuous=True))
    return (
        f"Trained on Alpino's training trees and given the gold tags of the {len(gold)} test "
        f"sentences of at most 15 words, it reaches F1 {every.f1:.1f}, without punctuation and "
        f"with {every.failures} failed. On the {gaps.gold_brackets} phrases with gaps, "
        f"F1 is {gaps.f1:.1f}."
    )
