"""Whole processes, beside the Berkeley Parser."""

import json

import hastar
from benchmarks import common
from benchmarks.common import HASTAR, SM6, expected, java, native, run, table

GENERIC = {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""}


def viterbi():
    inputs = common.lines("gum/dev-200.txt")
    ours = [*HASTAR, "parse", "--format", "json", "-g"]
    commands = {
        "Berkeley `-viterbi`": (java("-viterbi", "-modelScore"), None),
        "Berkeley `-viterbi -accurate`": (java("-viterbi", "-accurate", "-modelScore"), None),
        "**hastar**, text files": ([*ours, SM6], None),
        "**hastar**, native file": ([*ours, native()], None),
        "`--algorithm cky`": ([*ours, native(), "--algorithm", "cky"], None),
        "`--beam 16`": ([*ours, native(), "--beam", "16"], None),
        "`--beam 12`": ([*ours, native(), "--beam", "12"], None),
        "CPU target `generic`, no AVX": ([*ours, native()], GENERIC),
    }
    rows, peer = [], None
    for name, (command, env) in commands.items():
        runs = [run(command, inputs, env) for _ in range(3)]
        if command[0] == "java":
            scores, best = [float(line.split("\t")[0]) for line in runs[0].output], "gr"
        else:
            scores, best = [json.loads(line)["log_prob"] for line in runs[0].output], "text"
        errors = sum(
            abs(found - score) > 1e-3
            for found, (score, _) in zip(scores, expected(f"gum-sm6.{best}.tsv"), strict=True)
        )
        start_up, seconds, megabytes = (min(r[i] for r in runs) for i in range(3))
        peer = peer or seconds
        speed = f"{1000 * seconds / len(inputs):.1f}", f"{peer / seconds:.1f}×"
        rows.append([name, *speed, errors, f"{start_up:.1f}", f"{megabytes:,.0f}"])
    header = ["Parser", "ms a sentence", "Speed", "Search errors", "Start-up, s", "Memory, MB"]
    return f"{table(header, rows)}\n\n{_threads()}"


def _threads():
    parser, inputs = hastar.Parser(common.grammar("gum-sm6")), common.sentences("dev-200")
    one, two = (
        common.timed(lambda n: list(parser.parse_many(inputs, n)), [n], 5)[1] for n in (1, 2)
    )
    return f"`parse_many` on two threads is {one / two:.2f}× as fast as on one."
