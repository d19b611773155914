"""Collins's Model 1: its accuracy beside an unlexicalised grammar, and the work of its searches."""

import math
import time
from functools import cache

import hastar
from benchmarks.common import table, timed
from benchmarks.processes import LAST_RELEASE, then_and_now
from benchmarks.trees import gold
from hastar.training import estimate, estimate_collins, evaluate

SEARCHES = {
    "Knuth": ("knuth", "python"),
    "HA*": ("hastar", "python"),
    "The compiled chart": ("cky", "compiled"),
    "The compiled chart, guided": ("hastar", "compiled"),
}


@cache
def collins():
    return estimate_collins(gold("train-open"))


def dev(shortest, longest):
    return [tree for tree in gold("dev") if shortest <= len(tree.leaves()) <= longest]


def accuracy():
    rows, trees = [], dev(1, 25)
    for name, grammar in {"markov": estimate(gold("train-open")), "collins": collins()}.items():
        parser, row = hastar.Parser(grammar), [f"`{name}`"]
        parser.parse("It works .")
        parses, seconds = [], 0
        for group in dev(1, 15), dev(16, 25):
            inputs = [[tree.leaves() for tree in group]]
            [found], more = timed(lambda x, parser=parser: list(parser.parse_many(x)), inputs, 1)
            parses, seconds = [*parses, *zip(group, found, strict=True)], seconds + more
            scores = evaluate([x for x, _ in parses], [getattr(x, "tree", None) for _, x in parses])
            row += [f"{scores.f1:.1f}", f"{1000 * seconds / len(parses):.0f}"]
        rows.append(row)
    shorter, every = f"{len(dev(1, 15))} of up to 15 words", f"{len(trees):,} of up to 25"
    return table(["`--method`", f"F1, {shorter}", "ms", f"F1, {every}", "ms"], rows)


@cache
def _warm_parser():
    parser = hastar.Parser(collins())
    parser.parse("It works .")
    return parser


def _seconds_and_score(tokens):
    parser, started = _warm_parser(), time.process_time()
    parse = parser.parse(tokens)
    assert parse.tree.leaves() == tokens
    return time.process_time() - started, parse.log_prob


def speed():
    """The first dev sentences of five lengths, beside the last release, which added in float32."""
    cases = [(dev(length, length)[0].leaves(),) for length in (16, 18, 21, 23, 25)]
    then, now = zip(*then_and_now(_seconds_and_score, cases, rounds=2), strict=True)
    assert all(math.isclose(x, y, rel_tol=1e-6) for (_, x), (_, y) in zip(then, now, strict=True))
    before, after = (1000 * sum(seconds for seconds, _ in x) / len(cases) for x in (then, now))
    row = ["16 to 25", f"{before:.0f}", f"{after:.0f}", f"{before / after:.1f}"]
    return table(["Words", f"{LAST_RELEASE}, ms", "Now, ms", "Ratio"], [row])


def items():
    rows = []
    for length in 4, 6, 8:
        inputs, scores = [tree.leaves() for tree in dev(length, length)[:4]], []
        for name, how in SEARCHES.items():
            parser = hastar.Parser(collins(), *how, max_memory=None)
            parser.parse("It")
            parses, seconds = timed(parser.parse, inputs, rounds=1)
            scores.append([round(parse.log_prob, 3) for parse in parses])
            finest = sum(parse.stats.levels[0].items for parse in parses)
            every = sum(x.items + x.contexts for parse in parses for x in parse.stats.levels)
            means = (f"{count / len(inputs):,.0f}" for count in (finest, every))
            rows.append([f"{length} words, {name}", *means, f"{seconds:.2f}"])
        assert all(own == scores[0] for own in scores)
    return table(["Search", "Items on level 0", "All items and contexts", "Seconds"], rows)
