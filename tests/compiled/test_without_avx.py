"""The kernels give the same on any CPU."""

import os
import subprocess
import sys
from pathlib import Path

GENERIC = {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": "", "HASTAR_TEST_EXAMPLES": "40"}


def test_the_kernels_on_a_cpu_without_avx(tmp_path):
    chosen = "whatever_the_costs or over_many_runs"
    command = [sys.executable, "-m", "pytest", Path(__file__).parent, "-k", chosen]
    run = subprocess.run(
        [*command, "-p", "no:cacheprovider", "-n0"],
        env=os.environ | GENERIC | {"NUMBA_CACHE_DIR": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stdout
