"""The kernels' arithmetic against what this CPU can do."""

import numba

from benchmarks.common import grammar, sentences, table, timed
from hastar import Parser
from hastar.compiled.cky import vectors
from hastar.compiled.cky.vectors import LANES

ROUNDS = 2_000_000


@numba.njit
def _peak(data, out):
    """The kernels' innermost loop alone, on data in the first-level cache."""
    tile = vectors.tile_of(vectors.splat(vectors.INF))
    for step in range(ROUNDS):
        place = step % 64 * LANES
        tile = vectors.outer_min_plus(tile, data, place, vectors.load(data, place + LANES))
    vectors.store_tile(out, 0, tile)


def throughput():
    data, out = vectors.aligned(65 * LANES, 1), vectors.aligned(LANES * LANES)
    peak = ROUNDS * LANES * LANES / timed(lambda _: _peak(data, out), [None], 5)[1]
    rows = [["Peak", "", f"{peak / 1e9:.1f}", "100%"]]
    workloads = {
        "dev-200": sentences("dev-200"),
        "60 to 90 words": [s for s in sentences("dev") if 60 <= len(s) <= 90][:8],
    }
    for name, inputs in workloads.items():
        for algorithm in "cky", "hastar":
            parses, seconds = timed(Parser(grammar("gum-sm6"), algorithm).parse, inputs)
            operations = sum(parse.stats.operations for parse in parses) / len(parses)
            rate = operations / seconds
            figures = f"{operations / 1e6:,.0f}", f"{rate / 1e9:.1f}", f"{rate / peak:.0%}"
            rows.append([f"`{algorithm}`, {name}", *figures])
    return table(["", "Millions a sentence", "Billions a second", "Of the peak"], rows)
