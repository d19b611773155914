"""Max-rule decoding beside the last release, as whole processes."""

import tempfile
from typing import NamedTuple

from benchmarks.common import HASTAR, lines, native, run, table
from benchmarks.processes import LAST_RELEASE, ROOT, SCRATCH, released
from benchmarks.trees import gold
from hastar import Tree
from hastar.training import evaluate

ROUNDS = 2


class Figures(NamedTuple):
    ms: float
    megabytes: float
    start_up: float
    f1: float


def beside_the_release():
    sides, inputs = (released(LAST_RELEASE), ROOT), lines("gum/dev-200.txt")
    command = [*HASTAR, "parse", "--decoder", "max-rule", "-g", native()]
    for side in sides:  # which compiles the kernels
        run(command, [], cwd=side)
    env = {"HASTAR_CACHE_DIR": tempfile.mkdtemp(dir=SCRATCH.name)}
    uncached = run(command, [], env).start_up
    turns = [[run(command, inputs, env, side) for side in sides] for _ in range(ROUNDS)]
    then, now = (_figures(runs) for runs in zip(*turns, strict=True))
    rows = [
        _row("gum-sm6: ms a sentence", then.ms, now.ms, ".1f"),
        _row("Peak memory, MB", then.megabytes, now.megabytes, ",.0f"),
        _row("Seconds to the first tree", then.start_up, now.start_up, ".1f"),
        _row("The same, with no tables on disk", then.start_up, uncached, ".1f"),
        ["F1", f"{then.f1:.2f}", f"{now.f1:.2f}", ""],
    ]
    return table(["Max-rule", LAST_RELEASE, "Now", "Ratio"], rows)


def _figures(runs):
    trees = [Tree.from_string(line) for line in runs[0].output]
    return Figures(
        ms=1000 * min(x.seconds for x in runs) / len(trees),
        megabytes=min(x.megabytes for x in runs),
        start_up=min(x.start_up for x in runs),
        f1=evaluate(gold("dev-200"), trees).f1,
    )


def _row(name, then, now, form):
    return [name, format(then, form), format(now, form), f"{now / then:.2f}"]
