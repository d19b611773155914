"""The coarse pass's arithmetic against what this CPU can do, with each kind of vector register."""

from contextlib import ExitStack

import numba
import numpy as np
from llvmlite.binding import get_host_cpu_features

from benchmarks.common import grammar, sentences, table, timed
from benchmarks.processes import process, target
from hastar import Sentence
from hastar.backend import Budget
from hastar.backend.task import make_task
from hastar.compiled.hierarchical.attempt import Estimates
from hastar.compiled.hierarchical.engine import UNITS
from hastar.compiled.hierarchical.lanes import CAP, LANES, add, load, minimum, splat, store
from hastar.compiled.hierarchical.tables import Tables
from hastar.compiled.intrinsics import aligned_empty
from hastar.grammar.levels import Levels
from hastar.grammar.normal import NormalForm
from hastar.parser.windows import by_length

ROUNDS = 5_000_000
TARGETS = {  # a CPU of LLVM's, and the feature that ours needs to run its code
    "AVX-512": ("skylake-avx512", "avx512bw"),
    "AVX2": ("haswell", "avx2"),
    "Neither": ("generic", None),
}


def throughput():
    features = get_host_cpu_features()
    with ExitStack() as stack:
        processes = {
            name: stack.enter_context(process(env=target(cpu)))
            for name, (cpu, feature) in TARGETS.items()
            if not feature or features.get(feature)
        }
        turns = [[other.submit(_rates).result() for other in processes.values()] for _ in range(5)]
    rows = [[name, "not on this CPU", "", "", ""] for name in TARGETS if name not in processes]
    for name, (peak, *rates) in zip(processes, np.max(turns, axis=0), strict=True):
        shares = [f"{rate / 1e9:.1f} ({rate / peak:.0%})" for rate in rates]
        rows.append([name, f"{peak / 1e9:.1f}", *shares])
    header = ["Billions a second", "Peak", "dev-200, batches", "dev-200, singly", "60 to 90 words"]
    return table(header, rows)


@numba.njit
def _peak(data, out):
    """Four independent chains of operations, on data in the first-level cache."""
    a = b = c = d = splat(CAP)
    for step in range(ROUNDS):
        place = (step & 63) * LANES
        left = load(data, place)
        a = minimum(a, add(left, load(data, place + 64 * LANES)))
        b = minimum(b, add(left, load(data, place + 128 * LANES)))
        c = minimum(c, add(left, load(data, place + 192 * LANES)))
        d = minimum(d, add(left, load(data, place + 256 * LANES)))
    store(out, 0, minimum(minimum(a, b), minimum(c, d)))


def _rates():
    """Operations a second: at the peak, and in the coarse pass over each workload."""
    data, out = aligned_empty(320 * LANES, np.uint8), aligned_empty(LANES, np.uint8)
    rates = [4 * ROUNDS * LANES / timed(lambda _: _peak(data, out), [None], 9)[1]]

    sm6 = grammar("gum-sm6")
    normal, goal = NormalForm.of(sm6), sm6.rules.symbol_numbers[sm6.start]
    tables = Tables(Levels(normal, ()))

    def operations(batch):
        return Estimates(tables, UNITS[0], batch, Budget()).operations

    short = [make_task(normal, Sentence(tokens), goal) for tokens in sentences("dev-200")]
    long = [make_task(normal, Sentence(s), goal) for s in sentences("dev") if 60 <= len(s) <= 90]
    together = [[short[n] for n in batch] for batch in by_length([t.length for t in short])]
    for batches in together, [[task] for task in short], [[task] for task in long]:
        counts, seconds = timed(operations, batches, 2)
        rates.append(np.mean(counts) / seconds)
    return rates
