"""Exact parsing beside the Berkeley Parser."""

import json
from functools import partial

import hastar
from benchmarks import common
from benchmarks.common import HASTAR, SM6, Run, expected, java, native, run, table, timed
from benchmarks.processes import LAST_RELEASE, released, target

ROUNDS = 2


def viterbi():
    lines = common.lines("gum/dev-200.txt")
    ours = [*HASTAR, "parse", "--format", "json", "-g"]
    parser = hastar.Parser(common.grammar("gum-sm6"))

    def command(arguments, **options):
        return partial(run, arguments, lines, **options)

    measures = {
        "Berkeley `-viterbi`": command(java("-viterbi", "-modelScore")),
        "Berkeley `-viterbi -accurate`": command(java("-viterbi", "-accurate", "-modelScore")),
        "**`hastar parse`**, text files": command([*ours, SM6]),
        "**`hastar parse`**, native file": command([*ours, native()]),
        "**`parse_many`**": partial(_call, parser.parse_many),
        "**`parse`**, one at a time": partial(_call, partial(map, parser.parse)),
        "CPU target `generic`, no AVX": command([*ours, native()], env=target("generic")),
        "`--algorithm cky`": command([*ours, native(), "--algorithm", "cky"]),
        "`--algorithm cky --beam 12`": command(
            [*ours, native(), "--algorithm", "cky", "--beam", "12"]
        ),
        f"`hastar parse` of {LAST_RELEASE}": command([*ours, native()], cwd=released(LAST_RELEASE)),
    }
    rounds = [[measure() for measure in measures.values()] for _ in range(ROUNDS)]
    rows, peer = [], None
    for name, runs in zip(measures, zip(*rounds, strict=True), strict=True):
        start_up, seconds, megabytes = (min(r[i] for r in runs) for i in range(3))
        peer = peer or seconds
        speed = f"{1000 * seconds / len(lines):.1f}", f"{peer / seconds:.1f}×"
        process = (f"{start_up:.1f}", f"{megabytes:,.0f}") if megabytes else ("", "")
        rows.append([name, *speed, _errors(name, runs[0].output), *process])
    header = ["Parser", "ms a sentence", "Speed", "Search errors", "Start-up, s", "Memory, MB"]
    return table(header, rows)


def _call(parse_all):
    """The best of four runs in this process. Its output is that of the command."""

    def scores(inputs):
        return [parse.log_prob for parse in parse_all(inputs) if parse.tree]

    (found,), seconds = timed(scores, [common.sentences("dev-200")], 4)
    return Run(0, seconds, 0, [json.dumps({"log_prob": score}) for score in found])


def _errors(name, output):
    if name.startswith("Berkeley"):
        scores, best = [float(line.split("\t")[0]) for line in output], "gr"
    else:
        scores, best = [json.loads(line)["log_prob"] for line in output], "text"
    pairs = zip(scores, expected(f"gum-sm6.{best}.tsv"), strict=True)
    return sum(abs(found - score) > 1e-3 for found, (score, _) in pairs)
