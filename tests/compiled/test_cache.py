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
    (program := folder / "program.py").write_text(text)
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(folder)}
    return subprocess.check_output([sys.executable, program], env=environment, text=True)


@pytest.mark.parametrize(
    "damage",
    [lambda content: content[:50], lambda content: content[:4096] + bytes(4096) + content[8192:]],
)
def test_a_damaged_file_is_compiled_again(tmp_path, damage):
    assert run(tmp_path) == "42\n"
    [cached] = tmp_path.rglob("*twice*.nbc")
    cached.write_bytes(damaged := damage(cached.read_bytes()))
    assert run(tmp_path) == "42\n"
    assert cached.read_bytes() != damaged


def test_a_constant_from_another_module_is_part_of_the_key(tmp_path):
    (tmp_path / "other").mkdir()
    text = PROGRAM.replace("2 * x", "FACTOR * x").replace("from", "from other.x import *\nfrom")
    for factor in 2, 30:
        (tmp_path / "other" / "x.py").write_text(f"FACTOR = {factor}")
        assert run(tmp_path, text) == f"{21 * factor}\n"


def test_without_numba_one_line_points_to_the_python_engine(berkeley):
    def parse(*flags):
        command = [sys.executable, "-m", "hastar", "parse", "-g", berkeley, *flags]
        environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
        given = {"input": "the dog barks", "capture_output": True, "text": True}
        return subprocess.run(command, env=environment, **given)

    refused = parse()
    assert (refused.returncode, refused.stderr.count("\n")) == (1, 1)
    assert "--engine python" in refused.stderr
    assert parse("--engine", "python").stdout.startswith("(ROOT (S (NP")


def test_a_second_process_does_not_compile(tmp_path):
    text = f"{PROGRAM}print(len(twice.stats.cache_hits), len(twice.stats.cache_misses))"
    assert run(tmp_path, text) == "42\n0 1\n"
    assert run(tmp_path, text) == "42\n1 0\n"
