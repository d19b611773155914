"""LCFRS on the Alpino treebank."""

import os
import subprocess
from statistics import mean

from attrs import evolve

from benchmarks.common import DATA, expected, table
from hastar import Parser, Sentence, load_grammar
from hastar.formats import read_trees
from hastar.training import Conventions, estimate_lcfrs, evaluate

ALPINO = DATA / "alpino"
SAMPLE = 3  # sentences of each length for Knuth's algorithm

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


def search():
    grammar = load_grammar(ALPINO / "alpino.rules")
    guided, plain = Parser(grammar), Parser(grammar, "knuth")
    times, items = [], []
    for length in range(10, 16):
        inputs = [tokens for _, tokens in expected("alpino.tsv") if len(tokens) == length]
        stats = [guided.parse(tokens).stats for tokens in inputs]
        ours, theirs = mean(s.seconds for s in stats), _disco_dop(inputs)
        peer = [f"{1000 * theirs:,.0f}", f"{theirs / ours:.1f}×"] if theirs else ["not run", ""]
        times.append([length, len(inputs), f"{1000 * ours:.0f}", *peer])

        knuth = mean(plain.parse(tokens).stats.levels[0].items for tokens in inputs[:SAMPLE])
        fine = mean(s.levels[0].items for s in stats[:SAMPLE])
        coarse = mean(s.levels[1].items + s.levels[1].contexts for s in stats[:SAMPLE])
        items.append(
            [length, f"{knuth:,.0f}", f"{fine:,.0f}", f"{fine / knuth:.1%}", f"{coarse:,.0f}"]
        )
    return "\n\n".join(
        [
            table(["Tags", "Sentences", "hastar, ms", "disco-dop, ms", "Ratio"], times),
            table(["Tags", "Knuth's items", "HA*'s items", "Share", "HA*'s coarse costs"], items),
            _accuracy(),
        ]
    )


def _disco_dop(inputs):
    """Its mean seconds, if DISCODOP_PYTHON names a Python that has it."""
    if python := os.environ.get("DISCODOP_PYTHON"):
        command = [python, "-c", _DISCO_DOP, ALPINO / "alpino"]
        text = "\n".join(map(" ".join, inputs))
        return mean(map(float, subprocess.check_output(command, input=text, text=True).split()))
    return None


def _accuracy():
    parser = Parser(estimate_lcfrs(read_trees(ALPINO / "alpino-train.export")))
    gold = [tree for tree in read_trees(ALPINO / "alpino-test.export") if len(tree.leaves()) <= 15]
    tags = [dict(sorted((at[0], n.label) for n, at in t.constituents() if n.is_tag)) for t in gold]
    inputs = [
        Sentence(tree.leaves(), tags=known.values()) for tree, known in zip(gold, tags, strict=True)
    ]
    trees = list(parser.parse_many(inputs))
    conventions = Conventions(deleted=frozenset({"ROOT", "punct"}))
    every = evaluate(gold, trees, conventions)
    gaps = evaluate(gold, trees, evolve(conventions, only_discontinuous=True))
    return (
        f"Trained on Alpino's training trees and given the gold tags of the {len(gold)} test "
        f"sentences of at most 15 words, it reaches F1 {every.f1:.1f}, without punctuation and "
        f"with {every.failures} failed. On the {gaps.gold_brackets} phrases with gaps, "
        f"F1 is {gaps.f1:.1f}."
    )
