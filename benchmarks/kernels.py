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
from hastar.compiled.plan import BYTES, Plan
from hastar.compiled.semirings import plus_times
from hastar.compiled.simd import load, spread, store, vectors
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
def _peak(ring, data):
    """Three by three independent operations for each six loads, from the first-level cache."""
    a = b = c = d = e = f = g = h = i = spread(ring.zero, data)
    for step in range(ROUNDS):
        at = 6 * (step & 31)
        u, v, w = load(data, at), load(data, at + 1), load(data, at + 2)
        x, y, z = load(data, at + 3), load(data, at + 4), load(data, at + 5)
        a, b, c = plus_times(ring, a, u, x), plus_times(ring, b, u, y), plus_times(ring, c, u, z)
        d, e, f = plus_times(ring, d, v, x), plus_times(ring, e, v, y), plus_times(ring, f, v, z)
        g, h, i = plus_times(ring, g, w, x), plus_times(ring, h, w, y), plus_times(ring, i, w, z)
    for place, result in enumerate((a, b, c, d, e, f, g, h, i)):
        store(data, place, result)


def _rates():
    """Operations a second: at the peak, and in the coarse pass over each workload."""
    ring = BYTES[0].ring
    data = vectors(6 * 32, np.uint8, ring.lanes)
    rates = [9 * ROUNDS * ring.lanes / timed(lambda _: _peak(ring, data), [None], 9)[1]]

    sm6 = grammar("gum-sm6")
    normal, goal = NormalForm.of(sm6), sm6.rules.symbol_numbers[sm6.start]
    plan = Plan(normal, normal.level)

    def operations(batch):
        return plan.rounded(plan.rounded_levels(batch[0], Budget())[0], batch, Budget()).operations

    short = [make_task(normal, Sentence(tokens), goal) for tokens in sentences("dev-200")]
    long = [make_task(normal, Sentence(s), goal) for s in sentences("dev") if 60 <= len(s) <= 90]
    together = [[short[n] for n in batch] for batch in by_length([t.length for t in short])]
    for batches in together, [[task] for task in short], [[task] for task in long]:
        counts, seconds = timed(operations, batches, 2)
        rates.append(np.mean(counts) / seconds)
    return rates
