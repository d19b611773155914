"""The programs of docs/rules.md. Every time includes the loading of the tables.

The last release runs a function of this module, so `hastar.rules` is imported late.
"""

import math
import runpy
import time
from functools import cache
from itertools import combinations, permutations, product
from threading import Thread
from types import SimpleNamespace

import numpy as np
import psutil
from attrs import evolve

from benchmarks.common import DOCS, grammar, table, watch_memory
from benchmarks.processes import LAST_RELEASE, process, released
from benchmarks.runner import THESIS
from hastar import Parser, deduction
from hastar.deduction import Edge
from tests.examples import programs_of

WORDS = 80
RAYS, RADII = 12, 32

CLOSED_PCFG = """
    bare(A, i, i+1) <- reading(A, i)
    bare(A, i, k)   <- rule(A, B, C), item(B, i, j), item(C, j, k)
    item(A, i, k)   <- bare(A, i, k)
    item(A, i, k)   <- unary(A, B), bare(B, i, k)
"""


@cache
def _page():
    return SimpleNamespace(**programs_of(DOCS / "rules.md"))


def _best_of(function, rounds=3):
    """The result, and the least seconds."""
    times = []
    for _ in range(rounds):
        started = time.perf_counter()
        result = function()
        times.append(time.perf_counter() - started)
    return result, min(times)


def _arcs():
    return np.random.default_rng(0).random((WORDS + 1, WORDS + 1))


def _eisner(program, arcs):
    return program.given(goal=("right", 0, WORDS), token=np.zeros(WORDS + 1), arc=arcs)


def eisner():
    with process(released(LAST_RELEASE)) as then:
        cost, peer = then.submit(_eisner_by_the_runner).result()
    program, arcs = _page().eisner, _arcs()
    assert math.isclose(_eisner(program, arcs).best().cost, cost)
    questions = {
        "`best`": lambda: _eisner(program, arcs).best(),
        "`best`, with negative costs": lambda: _eisner(program, arcs - 1).best(),
        "`log_inside`": lambda: _eisner(program, arcs).log_inside(),
        "`marginals`": lambda: _eisner(program, arcs).marginals(),
    }
    times = {f"`knuth` over the listed hypergraph, {LAST_RELEASE}": peer}
    times |= {name: _best_of(question, 5)[1] for name, question in questions.items()}
    rows = [[name, f"{1000 * x:,.0f}", f"{peer / x:.0f}×"] for name, x in times.items()]
    return table([f"Eisner's algorithm on {WORDS} words", "ms", "Speed"], rows)


def _eisner_by_the_runner():
    """Listing the edges is not timed."""
    arcs = _arcs().tolist()
    edges = [Edge((side, i, i)) for side in ("left", "right") for i in range(WORDS + 1)]
    for i, j in combinations(range(WORDS + 1), 2):
        for k in range(i, j):
            halves = ("right", i, k), ("left", k + 1, j)
            edges += [
                Edge(("to_right", i, j), halves, arcs[i][j]),
                Edge(("to_left", i, j), halves, arcs[j][i]),
                Edge(("right", i, j), [("to_right", i, k + 1), ("right", k + 1, j)]),
                Edge(("left", i, j), [("left", i, k), ("to_left", k, j)]),
            ]
    goal = "right", 0, WORDS
    return _best_of(lambda: deduction.knuth(deduction.Hypergraph(edges, goal)).run().weight, 2)


def pcfg_problem(text):
    """A function that makes the problem of a sentence from dicts, and its abstractions."""
    from hastar.backend.task import make_task
    from hastar.grammar.levels import Levels
    from hastar.grammar.normal import NormalForm
    from hastar.inputs import Sentence
    from hastar.rules import Program

    model = grammar("gum-sm6")
    levels = Levels(normal := NormalForm.of(model), model.abstractions)
    task = make_task(normal, Sentence(text), levels[0].names.index(model.start))
    tables = {"rule": {}, "unary": {}, "reading": {}}
    for parent, left, right, cost in levels[0].rules():
        name, row = ("unary", (parent, left)) if right < 0 else ("rule", (parent, left, right))
        tables[name][row] = cost
    tables["reading"] = {(x.state, x.start): x.cost for x in task.each_reading()}
    abstractions = [{"A": dict(enumerate(images.tolist()))} for images in levels.images]
    program, goal = Program.from_string(CLOSED_PCFG), ("item", task.goal, 0, task.length)
    return lambda: program.given(goal=goal, **tables).best(abstractions)


def thesis():
    parser, rows = Parser(grammar("gum-sm6"), "hastar", "python"), []
    parser.parse("Yes")
    for text in THESIS:
        parse = parser.parse(text)
        best, seconds = _best_of(pcfg_problem(text), 2 if text == THESIS[0] else 1)
        assert math.isclose(best.cost, -parse.log_prob)
        peer, theirs = parse.stats.seconds, sum(x.items + x.contexts for x in parse.stats.levels)
        times = f"{peer:.1f}", f"{seconds:.1f}", f"{peer / seconds:.1f}×"
        rows.append([len(parse.tokens), *times, f"{theirs:,}", f"{sum(map(sum, best.expanded)):,}"])
    header = "Python engine, s", "Declared, s", "Speed", "Its statements", "Declared"
    return table(["Words", *header], rows)


def _outlines(program, radii):
    example = SimpleNamespace(**runpy.run_path(DOCS / "convex.py"))
    sides = example.side_costs(example.noisy_picture(), RAYS, radii)
    is_convex = example.Outlines(sides).is_convex
    convex = np.reshape([is_convex(*x) for x in product(range(radii), repeat=3)], [radii] * 3)
    return lambda: program.given(goal=("closed", RAYS), side=sides, convex=convex)


def convex():
    problem, halves = _outlines(_page().outlines, RADII), [{"a": lambda radius: radius // 2}] * 4
    problem().best(halves[:1])
    (plain, peer), (guided, seconds) = (
        _best_of(lambda x=x: problem().best(x)) for x in ([], halves)
    )
    assert math.isclose(plain.cost, guided.cost)
    rows = [
        [name, f"{x.expanded[0].statements:,}", f"{sum(map(sum, x.expanded)):,}", *times]
        for name, x, times in [
            ("Knuth", plain, [f"{1000 * peer:,.0f}", "1×"]),
            ("HA*", guided, [f"{1000 * seconds:,.0f}", f"{peer / seconds:.0f}×"]),
        ]
    ]
    return table([f"{RADII} radii", "Expanded on level 0", "On all levels", "ms", "Speed"], rows)


def growth():
    rows, before = [], None
    for length in 316, 1000, 3162:
        with process() as fresh:
            now = statements, seconds, size = fresh.submit(_aligned, length).result()
        ratios = (
            [f"{a / b:.1f}×" for a, b in zip(now[1:], before[1:], strict=True)] if before else []
        )
        figures = f"{seconds:.3f}", f"{size / 2**20:,.0f}", f"{size / statements:.0f}"
        rows.append([f"{statements:,}", *figures, *(ratios or ["", ""])])
        before = now
    return table(["Statements", "Seconds", "MB", "Bytes for each", "Time", "Memory"], rows)


def _aligned(length):
    """The texts share no letter, so every cell is derived. Memory is the growth of the peak."""

    def best(length):
        source, target = ({(i, letter) for i in range(length)} for letter in "ab")
        return (
            _page().edits.given(goal=("align", length, length), source=source, target=target).best()
        )

    best(3)
    peak = [before := (own := psutil.Process()).memory_info().rss]
    Thread(target=watch_memory, args=(own, peak, 0.001), daemon=True).start()
    statements, seconds = _best_of(lambda: best(length).expanded[0].statements, 1)
    size = peak[0] - before
    return statements, min(seconds, _best_of(lambda: best(length), 2)[1]), size


def order():
    arcs, rows = _arcs(), []
    cases = {
        "Eisner": (_page().eisner, lambda program: lambda: _eisner(program, arcs)),
        "Convex outlines, 16 radii": (_page().outlines, lambda program: _outlines(program, 16)),
    }
    for name, (program, problem_of) in cases.items():
        times = []
        for places in permutations(range(3)):
            rules = [
                evolve(rule, body=tuple(rule.body[k] for k in places if k < len(rule.body)))
                for rule in program.rules
            ]
            problem = problem_of(evolve(program, rules=rules))
            times.append(_best_of(lambda problem=problem: problem().best())[1])
        ends = (f"{1000 * x:.0f}" for x in (min(times), max(times)))
        rows.append([name, *ends, f"{max(times) / min(times):.2f}"])
    return table(["All six orders", "Fastest, ms", "Slowest, ms", "Ratio"], rows)
