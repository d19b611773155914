"""The cache of compiled code spares the compiler, and if it is damaged, costs only time."""

import os
import subprocess
import sys

import pytest

PROGRAM = """
from hastar.compiled.compiler import kernel

@kernel
def twice(x):
    return 2 * x

print(twice(21))
"""


def run(folder, text=PROGRAM):
    if not (program := folder / "program.py").exists():  # a newer file would void the cache
        program.write_text(text)
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(folder)}
    return subprocess.check_output([sys.executable, program], env=environment, text=True)


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_truncated_file_is_compiled_again(tmp_path, suffix):
    assert run(tmp_path) == "42\n"
    [cached] = tmp_path.rglob(f"*twice*.{suffix}")
    cached.write_bytes(cached.read_bytes()[:50])
    assert run(tmp_path) == "42\n"
    assert cached.stat().st_size > 50


def test_a_second_process_does_not_compile(tmp_path):
    text = f"{PROGRAM}print(len(twice.stats.cache_hits), len(twice.stats.cache_misses))"
    assert run(tmp_path, text) == "42\n0 1\n"
    assert run(tmp_path, text) == "42\n1 0\n"
