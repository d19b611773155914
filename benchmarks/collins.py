"""Collins's Model 1: its accuracy beside an unlexicalised grammar, and the work of its searches."""

from functools import cache

import hastar
from benchmarks.common import table, timed
from benchmarks.trees import gold
from hastar.training import estimate, estimate_collins, evaluate

SEARCHES = {
    "Knuth": ("knuth", "python"),
    "HA*": ("hastar", "python"),
    "The compiled chart": ("cky", "compiled"),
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
