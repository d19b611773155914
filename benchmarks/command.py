"""`hastar parse` beside that of the last release. They take turns, and each has its best time."""

import tempfile

from benchmarks.common import HASTAR, lines, native, run, table
from benchmarks.processes import LAST_RELEASE, ROOT, SCRATCH, released


def start_up():
    cold, warm, rows = [], [], []
    for _ in range(2):
        caches = _empty_caches()
        cold.append(_runs([], caches))
        warm += [_runs([], caches) for _ in range(4)]
    for kind, turns in ("compiling", cold), ("compiled", warm):
        then, now = _least(turns, "start_up")
        rows.append([f"gum-sm6, {kind}", f"{then:.2f}", f"{now:.2f}", f"{now / then:.2f}"])
    return table(["Seconds to the first tree", LAST_RELEASE, "Now", "Ratio"], rows)


def speed():
    inputs, caches = lines("gum/dev-200.txt"), _empty_caches()
    turns = [_runs(inputs, caches) for _ in range(5)]
    then, now = (1000 * seconds / len(inputs) for seconds in _least(turns, "seconds"))
    rows = [["gum-sm6", f"{then:.2f}", f"{now:.2f}", f"{then / now:.1f}×"]]
    return table(["ms a sentence", LAST_RELEASE, "Now", "Speed"], rows)


def _empty_caches():
    """An environment for each side. Python's bytecode is kept, as it is after an installation."""
    folders = [tempfile.mkdtemp(dir=SCRATCH.name) for _ in range(2)]
    return [
        {"NUMBA_CACHE_DIR": folder, "HASTAR_CACHE_DIR": folder, "PYTHONDONTWRITEBYTECODE": ""}
        for folder in folders
    ]


def _runs(inputs, caches):
    sides = zip(caches, (released(LAST_RELEASE), ROOT), strict=True)
    return [run([*HASTAR, "parse", "-g", native()], inputs, env, cwd=side) for env, side in sides]


def _least(turns, measure):
    return [min(getattr(one, measure) for one in side) for side in zip(*turns, strict=True)]
