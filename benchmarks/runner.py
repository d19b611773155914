"""The generic runner: on the thesis's sentences, and on convex outlines."""

import runpy
import time
from collections import Counter
from types import SimpleNamespace

import numpy as np
import psutil
from matplotlib.figure import Figure

from benchmarks.common import DOCS, grammar, table
from benchmarks.processes import FIRST_RELEASE, process, released
from hastar import Parser, deduction

THESIS = [  # its section 4.5
    "The September index was 47.1 % .",
    "The commission is expected to rule on the Braidwood case by year end .",
    "Typically , money-fund yields beat comparable short-term investments because portfolio "
    "managers can vary maturities and go after the highest rates .",
]
RAYS, RADII = 12, 16


def thesis():
    runs = [(FIRST_RELEASE, "hastar", THESIS[0], 3), ("Now", "knuth", THESIS[0], 3)]
    runs += [("Now", "hastar", text, 3 if text == THESIS[0] else 1) for text in THESIS]
    exact, rows, peer = Parser(grammar("gum-sm6")), [], None
    for release, algorithm, text, rounds in runs:
        with process() if release == "Now" else process(released(FIRST_RELEASE)) as other:
            score, seconds, expanded, size = other.submit(_parse, algorithm, text, rounds).result()
        assert abs(score - exact.parse(text).log_prob) < 1e-6
        peer = peer or seconds
        figures = f"{seconds:.1f}", f"{seconds / peer:.2f}", f"{expanded:,}", f"{size / 2**20:,.0f}"
        rows.append([f"`{algorithm}`, {release.lower()}", len(text.split()), *figures])
    return table(["", "Words", "Seconds", "Ratio", "Expanded", "Memory, MB"], rows)


def _parse(algorithm, text, rounds):
    parser = Parser(grammar("gum-sm6"), algorithm, "python")
    parser.parse("Yes")
    parses = [parser.parse(text) for _ in range(rounds)]
    expanded = sum(level.items + level.contexts for level in parses[0].stats.levels)
    seconds = min(parse.stats.seconds for parse in parses)
    return parses[0].log_prob, seconds, expanded, psutil.Process().memory_info().rss


def convex():
    example = SimpleNamespace(**runpy.run_path(DOCS / "convex.py"))
    picture = example.noisy_picture()
    levels = example.hierarchy(example.side_costs(picture, RAYS, RADII))
    maps = [example.halve] * (len(levels) - 1)
    searches = {
        "`knuth`": lambda: deduction.knuth(levels[0]),
        "`hastar`": lambda: deduction.hastar(levels, maps),
        "`hastar`, `check=False`": lambda: deduction.hastar(levels, maps, check=False),
    }
    rows, ends, goals, peer = [], [], [], None
    for name, begin in searches.items():
        started = time.perf_counter()
        goals.append((search := begin()).run())
        seconds = time.perf_counter() - started
        peer = peer or seconds
        arcs = [s for s in search.chart if isinstance(s, example.Arc) or s.level == 0]
        ends.append(Counter((a.ray, a.last) for a in (getattr(s, "statement", s) for s in arcs)))
        counts = f"{len(arcs):,}", f"{len(search.chart):,}"
        rows.append([name, *counts, f"{seconds:.2f}", f"{peer / seconds:,.0f}×"])
    assert len({round(goal.weight, 9) for goal in goals}) == 1
    outline = example.radii_of(deduction.derivation(goals[-1]))
    _draw(picture, example.corners(picture, RAYS, RADII), outline, ends)
    return table(["", "Expanded on level 0", "On all levels", "Seconds", "Speed"], rows)


def _draw(picture, corners, outline, ends):
    figure = Figure(figsize=(9, 3.5), layout="constrained")
    left, *others = figure.subplots(1, 3, sharex=True, sharey=True)
    left.imshow(picture, cmap="gray")
    left.set(title="The best convex outline", xticks=[], yticks=[])
    for axes, name, counts in zip(others, ("Knuth", "HA*"), ends, strict=False):
        places = np.array([corners[end] for end in counts])
        axes.scatter(places.real, places.imag, 1 + np.array([*counts.values()]) / 25, "tab:blue")
        axes.set(title=f"{name}: {counts.total():,} paths", aspect="equal")
    closed = corners[[*range(RAYS), 0], [*outline, outline[0]]]
    for axes in left, *others:
        axes.plot(closed.real, closed.imag, color="tab:orange")
    figure.savefig(DOCS / "images" / "convex.png", dpi=90, metadata={"Software": None})
