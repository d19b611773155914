"""Training and max-rule decoding beside the Berkeley Parser, and the accuracy of their trees."""

import subprocess
import time
from pathlib import Path

import hastar
from benchmarks.common import (
    DATA,
    HASTAR,
    SM6,
    grammar,
    jar,
    java,
    lines,
    run,
    table,
)
from benchmarks.discontinuous import CONVENTIONS
from benchmarks.processes import SCRATCH
from hastar.formats import read_trees
from hastar.neural import load_scorer
from hastar.training import estimate, evaluate
from hastar.training.counting import continuous, prepared


def gold(name):
    return list(read_trees(DATA / "gum" / f"{name}.mrg"))


def max_rule():
    commands = {
        "Berkeley Parser": java(),
        "`hastar berkeley`": [*HASTAR, "berkeley", "-gr", f"{SM6}.gr"],
    }
    inputs = lines("gum/dev-200.txt")
    theirs = list(read_trees(DATA / "expected/gum-sm6.max-rule.mrg"))
    rows, peer = [], None
    for name, command in commands.items():
        best = min((run(command, inputs) for _ in range(3)), key=lambda r: r.seconds)
        (path := Path(SCRATCH.name) / "trees.mrg").write_text(
            "\n".join(best.output), encoding="utf-8"
        )
        trees, peer = list(read_trees(path)), peer or best.seconds
        same = sum(a == b for a, b in zip(trees, theirs, strict=True))
        speed = f"{1000 * best.seconds / len(inputs):.1f}", f"{peer / best.seconds:.1f}×"
        rows.append([name, *speed, f"{evaluate(gold('dev-200'), trees).f1:.2f}", same])
    return table(["Parser", "ms a sentence", "Speed", "F1", "Trees equal to the jar's"], rows)


def accuracy():
    models = [
        ("`--method split-merge`, dev", hastar.training.train(gold("train-open")), "dev"),
        ("`--method markov`, dev", estimate(gold("train-open")), "dev"),
        ("gum-sm6's text export, dev-200", grammar("gum-sm6"), "dev-200"),
    ]
    rows = []
    for name, model, test in models:
        rows.append([name])
        for decoder in "viterbi", "max-rule":
            parser, trees = hastar.Parser(model, decoder=decoder), gold(test)
            results = parser.parse_many([tree.leaves() for tree in trees], threads=2)
            rows[-1].append(f"{evaluate(trees, results).f1:.1f}")
    return table(["F1", "`viterbi`", "`max-rule`"], rows)


def dutch_scorer():
    alpino, model = DATA / "alpino", Path(SCRATCH.name) / "dutch"
    command = [*HASTAR, "train", "--scorer", "--epochs", "6", alpino / "alpino-train.export"]
    subprocess.run([*command, "-o", model], check=True, stdout=subprocess.DEVNULL)
    trees = continuous(prepared(read_trees(alpino / "alpino-test.export")))
    trees, rows = [tree for tree in trees if len(tree.leaves()) <= 40], []
    for name, scorer in ("The grammar alone", None), ("With its scorer", f"{model}.scorer"):
        parser = hastar.Parser(hastar.load_grammar(model), scorer=scorer and load_scorer(scorer))
        scores = evaluate(trees, parser.parse_many(tree.leaves() for tree in trees), CONVENTIONS)
        rows.append([name, f"{scores.f1:.1f}"])
    return table([f"{len(trees)} Dutch sentences", "F1"], rows)


def training():
    treebank, model = DATA / "gum" / "train-open.mrg", Path(SCRATCH.name) / "model"
    trainer = [
        "java",
        "-Dfile.encoding=UTF-8",
        "-cp",
        jar(),
        "edu.berkeley.nlp.PCFGLA.GrammarTrainer",
    ]
    commands = {
        "Berkeley Parser": [
            *trainer,
            "-path",
            treebank,
            "-treebank",
            "SINGLEFILE",
            "-SMcycles",
            "4",
            "-out",
            model,
        ],
        "`hastar train`": [*HASTAR, "train", treebank, "--cycles", "4", "-o", model],
    }
    hastar.training.train(gold("train-open")[:3], 1)  # compiles the kernel
    rows, peer = [], None
    for name, command in commands.items():
        started = time.perf_counter()
        subprocess.run(command, check=True, capture_output=True)
        seconds = time.perf_counter() - started
        peer = peer or seconds
        rows.append([name, f"{seconds:.0f}", f"{peer / seconds:.1f}×"])
    return table(["Trainer", "Seconds", "Speed"], rows)
