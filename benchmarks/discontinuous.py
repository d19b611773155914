"""LCFRS on the Alpino treebank."""

from statistics import mean

from attrs import evolve

from benchmarks.common import DATA, expected, table
from hastar import Parser, Sentence, load_grammar
from hastar.formats import read_trees
from hastar.training import Conventions, estimate_lcfrs, evaluate

ALPINO = DATA / "alpino"


def search():
    grammar = load_grammar(ALPINO / "alpino.rules")
    guided, plain = Parser(grammar), Parser(grammar, "knuth", max_memory=None)
    rows = []
    for length in range(10, 16):
        inputs = [tokens for _, tokens in expected("alpino.tsv") if len(tokens) == length]
        ours = [guided.parse(tokens).stats for tokens in inputs]
        knuth = plain.parse(inputs[0]).stats
        rows.append(
            [
                length,
                len(inputs),
                f"{mean(stats.seconds for stats in ours):.3f}",
                f"{mean(stats.levels[0].items for stats in ours):,.0f}",
                f"{ours[0].levels[0].items:,}",
                f"{ours[0].levels[1].items + ours[0].levels[1].contexts:,}",
                f"{knuth.levels[0].items:,}",
                f"{knuth.seconds:.0f}",
            ]
        )
    header = [
        "Tags",
        "Sentences",
        "HA*, s",
        "Items",
        "First: items",
        "First: coarse",
        "Knuth: items",
    ]
    return f"{table([*header, 'Knuth, s'], rows)}\n\n{_accuracy()}"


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
