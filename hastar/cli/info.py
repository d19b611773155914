"""Show a grammar's levels and sizes, and what is wrong with it."""

import time
from argparse import ArgumentParser, Namespace

import numpy as np

from hastar import Grammar, Hierarchy
from hastar.cli import arguments
from hastar.grammar.abstraction import some
from hastar.grammar.analysis import analyze


def configure(parser: ArgumentParser) -> None:
    arguments.add_grammar(parser, positional=True)


def run(args: Namespace) -> int:
    args.no_check_sums = True  # the sums are part of the report
    started = time.perf_counter()
    grammar = arguments.grammar_of(args)
    if not isinstance(grammar, Grammar):
        print(repr(grammar).strip("<>"))
        return 0
    loaded = time.perf_counter()
    levels = Hierarchy(grammar).levels
    built = time.perf_counter()
    print(f"read in {loaded - started:.2f} s, hierarchy built in {built - loaded:.2f} s")
    print(f"start: {grammar.start}")
    print(f"words: {len(grammar.words):,}")
    signatures = grammar.signatures and f"by signatures of level {grammar.signatures.level}"
    print(f"unknown words: {signatures or 'refused'}")
    print(f"unary rules: {'closed' if grammar.closed_unaries else 'chain freely'}\n")

    rows = [["level", "symbols", "lexical", "unary", "binary", "other"]]
    rows += [[f"{n:,}" for n in (k, len(g.symbols), *_sizes(g))] for k, g in enumerate(levels)]
    print("\n".join("".join(cell.rjust(11) for cell in row)[6:] for row in rows), end="\n\n")

    report = analyze(grammar)
    print(f"unreachable: {some(report.unreachable, 20) or 'none'}")
    print(f"unproductive: {some(report.unproductive, 20) or 'none'}")
    if (grammar.rules.probs == 1).all() and report.sums:
        print("sums: the grammar has no weights")
        return 0
    odd = some(f"{symbol} {total:.4g}" for symbol, total in report.sums.items())
    print(f"sums other than 1: {odd or 'none'}")
    if report.mass is None:
        print("consistent: not defined, as closed unary rules make no distribution")
    else:
        verdict = "yes" if report.consistent else "no"
        print(f"consistent: {verdict}, the finite derivations sum to {report.mass:.6g}")
    return 0


def _sizes(grammar: Grammar) -> list[int]:
    rules = grammar.rules
    words = np.diff(np.append(0, np.cumsum(rules.rhs < 0))[rules.offsets])
    shapes = [(rules.lengths == n) & (words == w) for n, w in ((1, 1), (1, 0), (2, 0))]
    sizes = [int(shape.sum()) for shape in shapes]
    return [*sizes, len(rules) - sum(sizes)]
