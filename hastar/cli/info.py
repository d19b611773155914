"""Say what a file is, and how large: a grammar with what is wrong with it, trees or lattices."""

import time
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from typing import get_args

import numpy as np

from hastar import Grammar, Hierarchy
from hastar.cli import arguments, corpora
from hastar.formats.lattices import Scores
from hastar.formats.readers import find_grammar, find_kind
from hastar.formats.recognition import LAYOUTS
from hastar.grammar.abstraction import some
from hastar.grammar.analysis import analyze, unmatchable
from hastar.settings import MAX_MEMORY


def configure(parser: ArgumentParser) -> None:
    arguments.add_grammar(parser, positional=True, kinds=LAYOUTS)
    add = parser.add_argument
    add("--scores", choices=get_args(Scores), help="what PLF's numbers are (default: recognised)")
    add("--timeout", type=float, metavar="SECONDS", help="for the analysis of a grammar")
    add("--max-memory", type=arguments.positive, default=MAX_MEMORY >> 20, metavar="MB")


def run(args: Namespace) -> int:
    kind = find_kind(args.grammar, "grammars", args.encoding, args.layout)
    if kind == "grammars":
        return _describe_grammar(args)
    of_grammars = "--start --normalize --no-check-sums --timeout --max-memory"
    arguments.warn_of(args, of_grammars, f"on {kind}")
    if kind == "trees":
        corpora.describe_trees(args)
    else:
        corpora.describe_lattices(args)
    return 0


def _describe_grammar(args: Namespace) -> int:
    started = time.perf_counter()
    grammar, title = find_grammar(args.grammar, lenient=True, **arguments.grammar_options(args))
    if not isinstance(grammar, Grammar):
        print(repr(grammar).strip("<>"))
        print(f"format: {title}")
        return 0
    loaded = time.perf_counter()
    levels = Hierarchy(grammar).levels
    built = time.perf_counter()
    print(f"read in {loaded - started:.2f} s, hierarchy built in {built - loaded:.2f} s")
    print(f"format: {title}")
    _print_settings(grammar)
    print()
    _print_levels(levels)
    print()
    _print_analysis(grammar, args)
    return 0


def _print_settings(grammar: Grammar) -> None:
    print(f"start: {grammar.start}")
    print(f"words: {len(grammar.words):,}")
    if grammar.guesser:
        print(f"unknown words: by a guesser of {len(grammar.guesser.weights):,} features")
    elif grammar.signatures:
        print(f"unknown words: by signatures of level {grammar.signatures.level}")
    else:
        print("unknown words: refused")
    print(f"unary rules: {'closed' if grammar.closed_unaries else 'chain freely'}")
    if grammar.partners:
        print(f"product: of {len(grammar.partners) + 1} grammars, of which this is the first")


def _print_levels(levels: Sequence[Grammar]) -> None:
    def print_row(level: str, *cells: str) -> None:
        print(level.rjust(5) + "".join(cell.rjust(11) for cell in cells))

    print_row("level", "symbols", "lexical", "unary", "binary", "other")
    for level, grammar in enumerate(levels):
        sizes = [len(grammar.symbols), *_rules_by_shape(grammar)]
        print_row(str(level), *(f"{size:,}" for size in sizes))


def _print_analysis(grammar: Grammar, args: Namespace) -> None:
    if advice := unmatchable(grammar.words):
        print(f"odd words: {advice}")
    report = analyze(grammar, timeout=args.timeout, max_memory=args.max_memory << 20)
    print(f"unreachable: {some(report.unreachable, 20) or 'none'}")
    print(f"unproductive: {some(report.unproductive, 20) or 'none'}")
    if (grammar.rules.probs == 1).all() and report.sums:
        print("sums: the grammar has no weights")
        return
    odd = some(f"{symbol} {total:.4g}" for symbol, total in report.sums.items())
    print(f"sums other than 1: {odd or 'none'}")
    if report.mass is None:
        print("consistent: not defined, as closed unary rules make no distribution")
    else:
        verdict = "yes" if report.consistent else "no"
        print(f"consistent: {verdict}, the finite derivations sum to {report.mass:.6g}")


def _rules_by_shape(grammar: Grammar) -> list[int]:
    """How many rules are lexical, unary, binary, and none of these."""
    rules = grammar.rules
    words_before = np.append(0, np.cumsum(rules.rhs < 0))
    words = np.diff(words_before[rules.offsets])  # in each rule
    lexical = int(np.sum((rules.lengths == 1) & (words == 1)))
    unary = int(np.sum((rules.lengths == 1) & (words == 0)))
    binary = int(np.sum((rules.lengths == 2) & (words == 0)))
    return [lexical, unary, binary, len(rules) - lexical - unary - binary]
