"""Data, timing and tables."""

import os
import platform
import subprocess
import sys
import time
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from threading import Thread
from typing import NamedTuple

import psutil

import hastar
from benchmarks.processes import ROOT, SCRATCH

DOCS = ROOT / "docs"
DATA = Path(os.environ.get("HASTAR_TEST_DATA", ROOT.parent / "shared" / "data")).resolve()
SM6 = DATA / "berkeley" / "gum-sm6"
HASTAR = [sys.executable, "-m", "hastar"]


def jar():
    if "BERKELEY_JAR" not in os.environ:
        sys.exit(
            "Set BERKELEY_JAR to BerkeleyParser-1.7.jar of github.com/slavpetrov/berkeleyparser."
        )
    return Path(os.environ["BERKELEY_JAR"]).resolve()


def java(*flags):
    return ["java", "-Dfile.encoding=UTF-8", "-jar", jar(), "-gr", f"{SM6}.gr", *flags]


@cache
def grammar(name):
    return hastar.load_grammar(DATA / "berkeley" / name)


@cache
def native():
    """The path of gum-sm6 as a native model file."""
    grammar("gum-sm6").save(path := Path(SCRATCH.name) / "gum-sm6.hastar")
    return path


def lines(name):
    return (DATA / name).read_text(encoding="utf-8").splitlines()


def sentences(name):
    return [line.split() for line in lines(f"gum/{name}.txt")]


def running_text(length):
    """Five stretches of dev, whatever its sentences."""
    words = [word for sentence in sentences("dev") for word in sentence]
    return [words[start : start + length] for start in range(1000, 16000, 3000)]


def expected(name):
    """Pairs of a score and tokens."""
    rows = (line.split("\t") for line in lines(f"expected/{name}"))
    return [(float(score), tokens.split()) for score, tokens in rows]


def timed(function, inputs, rounds=3):
    """The results, and the least of some rounds' mean seconds for an input."""
    times = []
    for _ in range(rounds):
        started = time.perf_counter()
        results = [function(x) for x in inputs]
        times.append((time.perf_counter() - started) / len(inputs))
    return results, min(times)


class Run(NamedTuple):
    start_up: float
    seconds: float
    megabytes: float
    output: list[str]


def run(command, inputs, env=None, cwd=ROOT):
    """Feed a parser one short sentence and then the inputs, and time the two apart.

    `HASTAR` runs the package in the folder ``cwd``.
    """
    started = time.perf_counter()
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "encoding": "utf-8"}
    with subprocess.Popen(command, env=os.environ | (env or {}), cwd=cwd, **pipes) as process:
        peak = [0]
        watcher = Thread(target=watch_memory, args=(psutil.Process(process.pid), peak))
        watcher.start()
        process.stdin.write("The dog barked .\n")
        process.stdin.flush()
        process.stdout.readline()
        ready = time.perf_counter()
        Thread(target=_feed, args=(process.stdin, inputs)).start()
        output = [process.stdout.readline().rstrip("\n") for _ in inputs]
        seconds = time.perf_counter() - ready
    watcher.join()
    if process.returncode:
        sys.exit(f"{command} failed")
    return Run(ready - started, seconds, peak[0] / 2**20, output)


def _feed(pipe, inputs):
    with pipe:
        pipe.writelines(f"{line}\n" for line in inputs)


def watch_memory(process, peak, pause=0.01):
    with suppress(psutil.Error):
        while size := process.memory_info().rss:
            peak[0] = max(peak[0], size)
            time.sleep(pause)


def table(header, rows):
    """Markdown, with the first column to the left and the others to the right."""
    rule = ["---", *["---:"] * (len(header) - 1)]
    return "\n".join(f"| {' | '.join(map(str, row))} |" for row in [header, rule, *rows])


def machine():
    cpu, info = platform.processor() or platform.machine(), Path("/proc/cpuinfo")
    if info.exists():
        names = [line for line in info.read_text().splitlines() if line.startswith("model name")]
        cpu = names[0].partition(": ")[2] if names else cpu
    return (
        f"{cpu}, {os.cpu_count()} cores; Python {platform.python_version()}, "
        f"Numba {version('numba')}, NLTK {version('nltk')}."
    )
