"""A damaged cache of compiled code costs only time."""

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


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_truncated_file_is_compiled_again(tmp_path, suffix):
    (program := tmp_path / "program.py").write_text(PROGRAM)
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path)}

    def run():
        return subprocess.check_output([sys.executable, program], env=environment, text=True)

    assert run() == "42\n"
    [cached] = tmp_path.rglob(f"*twice*.{suffix}")
    cached.write_bytes(cached.read_bytes()[:50])
    assert run() == "42\n"
    assert cached.stat().st_size > 50
