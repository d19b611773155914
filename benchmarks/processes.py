"""Processes that run another release of hastar, or compile for another CPU.

A new process imports this module before it is set up, so hastar must not be imported here.
"""

import multiprocessing
import os
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from pathlib import Path

ROOT = Path(__file__).parents[1]
SCRATCH = tempfile.TemporaryDirectory()
FIRST_RELEASE, LAST_RELEASE = "4c52037", "191fb7b"


@cache
def released(commit):
    """A folder with its package, from git."""
    folder = tempfile.mkdtemp(dir=SCRATCH.name)
    archive = subprocess.check_output(["git", "archive", commit, "hastar"], cwd=ROOT)
    subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
    return folder


def target(cpu):
    """The environment in which Numba compiles for one of LLVM's CPUs."""
    return {"NUMBA_CPU_NAME": cpu, "NUMBA_CPU_FEATURES": ""}


def process(package=ROOT, env=None):
    """An executor of one process, which imports hastar from the folder ``package``."""
    context = multiprocessing.get_context("spawn")
    return ProcessPoolExecutor(1, context, _set_up, (str(package), env or {}))


def _set_up(package, env):
    sys.path.insert(0, package)
    os.environ.update(env)


def then_and_now(function, cases, rounds=3, commit=LAST_RELEASE):
    """For each case, the least ``function(*case)`` of a release and of this one.

    The two take turns, so that a change in the machine's speed meets both.
    """
    with process(released(commit)) as then, process() as now:
        for case in cases:
            turns = [
                [side.submit(function, *case).result() for side in (then, now)]
                for _ in range(rounds)
            ]
            yield tuple(map(min, zip(*turns, strict=True)))
