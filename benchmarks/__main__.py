"""Measure, and rewrite the tables and plots of docs/performance.md. Run nothing else meanwhile.

The data folder is HASTAR_TEST_DATA, and the Berkeley Parser's jar is BERKELEY_JAR.
"""

import argparse

from benchmarks import (
    berkeley,
    charts,
    collins,
    command,
    declared,
    discontinuous,
    english,
    kernels,
    lengths,
    levels,
    maxrule,
    prefixes,
    readers,
    release,
    rna,
    runner,
    trees,
)
from benchmarks.common import DOCS, machine

SECTIONS = {
    "berkeley": berkeley.viterbi,
    "release": release.speed,
    "release-lengths": release.lengths,
    "threads": release.threads,
    "command": command.speed,
    "start-up": command.start_up,
    "lengths": lengths.buckets,
    "growth": lengths.growth,
    "thesis": runner.thesis,
    "convex": runner.convex,
    "eisner": declared.eisner,
    "declared-thesis": declared.thesis,
    "declared-convex": declared.convex,
    "declared-growth": declared.growth,
    "declared-order": declared.order,
    "agendas": levels.agendas,
    "levels": levels.compiled,
    "kernels": kernels.throughput,
    "nltk": charts.nltk_viterbi,
    "charts": charts.questions,
    "weights": charts.weights,
    "rna": rna.folding,
    "counts": charts.counts,
    "prefixes": prefixes.beside_inside,
    "genlm": prefixes.beside_genlm,
    "garden-path": prefixes.garden_path,
    "max-rule": trees.max_rule,
    "max-rule-release": maxrule.beside_the_release,
    "accuracy": trees.accuracy,
    "english": english.accuracy,
    "english-steps": english.steps,
    "english-speed": release.english,
    "english-processes": english.processes,
    "splitting": english.splitting,
    "dutch": trees.dutch_scorer,
    "training": trees.training,
    "readers": readers.growth,
    "collins": collins.accuracy,
    "collins-items": collins.items,
    "collins-speed": collins.speed,
    "disco-dop": discontinuous.beside_disco_dop,
    "lcfrs": discontinuous.exact,
    "lcfrs-pruning": discontinuous.pruning,
    "lcfrs-accuracy": discontinuous.accuracy,
}


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"of {', '.join(SECTIONS)} (default: all)")
    names = parser.parse_args().sections or list(SECTIONS)
    if unknown := set(names) - set(SECTIONS):
        parser.error(f"there is no section {min(unknown)}")
    page = DOCS / "performance.md"
    for name in names:
        result = f"{SECTIONS[name]()}\n\n*{machine()}*"
        print(f"{name}\n{result}\n", flush=True)
        before, mark, rest = page.read_text(encoding="utf-8").partition(f"<!-- {name} -->\n")
        after = rest[rest.index("<!-- end -->") :]
        page.write_text(f"{before}{mark}{result}\n{after}", encoding="utf-8")


if __name__ == "__main__":
    main()
