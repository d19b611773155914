"""How time, work and memory grow with the length of a sentence, and of the input."""

import math
import tracemalloc
from itertools import cycle, islice
from statistics import mean

import psutil
from matplotlib.figure import Figure

from benchmarks.common import (
    DOCS,
    HASTAR,
    grammar,
    native,
    run,
    running_text,
    sentences,
    table,
    timed,
)
from hastar import Parser

THESIS = {7: (2, 31_000), 14: (26, 2_000_000), 21: (144, 9_840_000)}  # seconds, assignments


def buckets():
    parsers = {name: Parser(grammar("gum-sm6"), name) for name in ("hastar", "cky")}
    inputs = [s for s in sentences("dev") if len(s) <= 90]
    stats = {}
    for name, parser in parsers.items():
        parses = [parser.parse(sentence) for sentence in inputs]
        stats[name] = [
            (len(p.tokens), p.stats.seconds, p.stats.levels[0].items, p.log_prob) for p in parses
        ]
    assert all(abs(a[3] - b[3]) < 1e-3 for a, b in zip(*stats.values(), strict=True))

    def average(name, lengths, column):
        return mean(row[column] for row in stats[name] if row[0] in lengths)

    rows = []
    for first in range(1, 90, 10):
        lengths = range(first, first + 10)
        if count := sum(len(sentence) in lengths for sentence in inputs):
            ours, cky = (1000 * average(name, lengths, 1) for name in parsers)
            times = f"{ours:,.1f}", f"{cky:,.1f}", f"{cky / ours:.1f}×"
            items = [f"{average(name, lengths, 2):,.0f}" for name in parsers]
            rows.append([f"{first}–{first + 9}", count, *items, *times])
    thesis = [
        [
            n,
            f"{1000 * average('hastar', [n], 1):.1f}",
            f"{average('hastar', [n], 2):,.0f}",
            f"{1000 * s:,}",
            f"{a:,}",
        ]
        for n, (s, a) in THESIS.items()
    ]

    figure = Figure(figsize=(9, 3.4), layout="constrained")
    seen = sorted({len(sentence) for sentence in inputs})
    for column, axes in enumerate(figure.subplots(1, 2), 1):
        axes.plot(
            list(THESIS), [row[column - 1] for row in THESIS.values()], "ks", label="the thesis"
        )
        for name in reversed(parsers):
            axes.plot(seen, [average(name, [n], column) for n in seen], ".-", label=name)
        axes.set(xlabel="words", ylabel=["seconds", "items"][column - 1], yscale="log")
    axes.legend()
    figure.savefig(DOCS / "images" / "lengths.png", dpi=100, metadata={"Software": None})
    return "\n\n".join(
        [
            table(
                [
                    "Words",
                    "Sentences",
                    "hastar, items",
                    "cky, items",
                    "hastar, ms",
                    "cky, ms",
                    "Ratio",
                ],
                rows,
            ),
            table(["Words", "ms", "Items", "Thesis: ms", "Thesis: assignments"], thesis),
        ]
    )


def growth():
    parser = Parser(grammar("gum-sm6"))
    parser.parse(running_text(100)[0])
    rows, before = [], None
    for length in 50, 100, 200, 500:
        inputs = running_text(length)
        parses, seconds = timed(parser.parse, inputs, 1 if length > 100 else 3)
        tracemalloc.start()
        parser.parse(inputs[0])
        size = tracemalloc.get_traced_memory()[1] / 2**20
        tracemalloc.stop()
        power = f"{math.log(seconds / before[1], length / before[0]):.1f}" if before else ""
        coarse = sum(parse.stats.ran == "hastar" for parse in parses)
        rows.append([length, f"{seconds:.2f}", power, f"{size:.0f}", f"{coarse} of {len(inputs)}"])
        before = length, seconds

    forty = [" ".join(s) for s in sentences("dev") if len(s) == 40]
    peak = run([*HASTAR, "parse", "-g", native()], forty).megabytes
    results = parser.parse_many(islice(cycle(sentences("dev-200")), 10_000), threads=2)
    sizes = [
        psutil.Process().memory_info().rss / 2**20
        for n, _ in enumerate(results, 1)
        if n % 1000 == 0
    ]
    drift = sizes[-1] - sizes[0]
    return (
        table(["Words", "Seconds", "Power of n", "Chart, MB", "Finished on a rounded level"], rows)
        + f"\n\nA process that parses sentences of 40 words peaks at {peak:.0f} MB. From the "
        f"1,000th to the 10,000th sentence of a batch, memory changes by {drift:+.0f} MB."
    )
