"""The compiled engine beside that of the last release. Both run the functions of this module."""

import re
import time
from functools import cache

import numpy as np

import hastar
from benchmarks.common import (
    DATA,
    grammar,
    running_text,
    sentences,
    table,
    timed,
)
from benchmarks.processes import FIRST_RELEASE, LAST_RELEASE, process, released, then_and_now
from hastar.formats import read_trees
from hastar.training import evaluate, induce

PARTS = 5  # of the sentences. Short turns meet the same changes in the machine's speed


def speed():
    cases = {
        "gum-sm6, `parse_many`": ("gum-sm6", "many"),
        "gum-sm6, `parse`": ("gum-sm6", "one"),
        "gum-sm6, given the gold tags": ("gum-sm6", "tagged"),
        "gum-sm6, the inside probability": ("gum-sm6", "inside"),
        "gum-sm6, marginals": ("gum-sm6", "marginals"),
        "gum-sm6, expected counts for EM": ("gum-sm6", "counts"),
        "gum-sm6, max-rule decoding": ("gum-sm6", "max-rule"),
        "gum-sm2, `parse`": ("gum-sm2", "one"),
        "A treebank's plain grammar, `parse`": ("plain", "one"),
        "ATIS, `parse`": ("atis", "one"),
    }
    turns = [(*case, part) for case in cases.values() for part in range(PARTS)]
    times = np.reshape(list(then_and_now(_seconds, turns)), (len(cases), PARTS, 2)).mean(axis=1)
    rows = [[name, *_compared(*pair)] for name, pair in zip(cases, times, strict=True)]
    first, atis = np.mean(list(then_and_now(_seconds, turns[-PARTS:], 3, FIRST_RELEASE)), axis=0)
    ((then, now),) = then_and_now(_max_rule_f1, [()], rounds=1)
    return (
        f"{table(['ms a sentence', LAST_RELEASE, 'Now', 'Speed'], rows)}\n\n"
        f"Max-rule decoding has F1 {then:.2f} in {LAST_RELEASE}, and {now:.2f} now. "
        f"On ATIS the speed is {first / atis:.2f}× that of {FIRST_RELEASE}."
    )


def english():
    """Each side has its own default: then the grammar alone, and now with the scorer."""
    inputs, rows = sentences("dev-200"), []
    words = sum(map(len, inputs)) / len(inputs)
    for name, question in ("`parse_many`", "many"), ("`parse`", "one"):
        turns = [("english", question, part) for part in range(PARTS)]
        then, now = np.mean(list(then_and_now(_seconds, turns)), axis=0)
        times = f"{1000 * then:.1f}", f"{1000 * now:.1f}", f"{now / then:.2f}"
        rows.append([name, *times, f"{round(words / now, -2):,.0f}"])
    header = f"{LAST_RELEASE}, the grammar alone", "With the scorer", "Ratio", "Words a second"
    return table(["ms a sentence", *header], rows)


def lengths():
    buckets = [range(first, first + 10) for first in range(1, 90, 10)]
    times = then_and_now(_seconds_by_length, [(bucket,) for bucket in buckets], rounds=7)
    rows = [
        [f"{bucket[0]}–{bucket[-1]}", *_compared(*pair)]
        for bucket, pair in zip(buckets, times, strict=True)
    ]
    times = then_and_now(_seconds_of_running_text, [(100,), (200,)], rounds=1)
    rows += [[f"{n}, running text", *_compared(*x)] for n, x in zip((100, 200), times, strict=True)]
    return table(["Words", f"{LAST_RELEASE}, ms", "Now, ms", "Speed"], rows)


def threads():
    with process() as one, process() as other, process(released(LAST_RELEASE)) as then:

        def together(*calls):
            started = time.perf_counter()
            for future in [side.submit(_parse_thousand, *rest) for side, *rest in calls]:
                future.result()
            return time.perf_counter() - started

        ways = {
            "One thread": [(one, 1)],
            "Two threads": [(one, 2)],
            "Two processes, with a half each": [(one, 1, 0, 2), (other, 1, 1, 2)],
            f"{LAST_RELEASE}, one thread": [(then, 1)],
            f"{LAST_RELEASE}, two threads": [(then, 2)],
        }
        times = np.min([[together(*calls) for calls in ways.values()] for _ in range(8)], axis=0)
    rows = [[name, f"{x:.2f}", f"{times[0] / x:.2f}×"] for name, x in zip(ways, times, strict=True)]
    return table(["1,000 sentences", "Seconds", "Speed"], rows)


def _parse_thousand(threads, part=0, parts=1):
    inputs = [tokens for tokens in sentences("dev") if len(tokens) <= 40][:1000][part::parts]
    return len([parse.tree for parse in _parser("gum-sm6").parse_many(inputs, threads)])


def _compared(then, now):
    return f"{1000 * then:,.1f}", f"{1000 * now:,.1f}", f"{then / now:.2f}×"


@cache
def _parser(name, decoder="viterbi"):
    if name == "atis":
        return hastar.Parser(hastar.load_grammar(DATA / "nltk" / "atis.cfg", encoding="latin-1"))
    if name == "plain":
        return hastar.Parser(induce(_gold()))
    if name == "english":
        options = {"scorer": hastar.english.scorer()} if hasattr(hastar.english, "scorer") else {}
        return hastar.Parser(hastar.load_grammar(name), **options)
    return hastar.Parser(grammar(name), decoder=decoder)


@cache
def _gold():
    return list(read_trees(DATA / "gum" / "dev-200.mrg"))


def _tree(parser, given):
    try:
        return parser.parse(given).tree
    except hastar.NoParse:
        return None


def _seconds(name, question, part):
    parser = _parser(name, "max-rule" if question == "max-rule" else "viterbi")
    inputs = sentences("dev-200")
    if name == "atis":
        text = (DATA / "nltk" / "atis_sentences.txt").read_text(encoding="latin-1")
        inputs = re.findall(r"^\d+ *: *(.*)", text, re.MULTILINE)
    if question == "tagged":
        tags = ([node.label for node in tree.subtrees() if node.is_tag] for tree in _gold())
        inputs = [hastar.Sentence(s, tags=t) for s, t in zip(inputs, tags, strict=True)]
    if question == "many":
        started = time.perf_counter()
        trees = [parse.tree for parse in parser.parse_many(inputs)]
        return (time.perf_counter() - started) / len(trees)
    sums = {
        "inside": lambda tokens: parser.forest(tokens).log_inside(),
        "marginals": lambda tokens: parser.forest(tokens).marginals(),
        "counts": lambda tokens: parser.forest(tokens).rule_counts().sum(),
    }
    if question in sums:
        return timed(sums[question], inputs[::10][part::PARTS], 1)[1]
    return timed(lambda given: _tree(parser, given), inputs[part::PARTS], 1)[1]


def _seconds_by_length(bucket):
    inputs = [tokens for tokens in sentences("dev") if len(tokens) in bucket][:30]
    return timed(lambda tokens: _tree(_parser("gum-sm6"), tokens), inputs, 1)[1]


def _seconds_of_running_text(length):
    parser, inputs = _parser("gum-sm6"), running_text(length)
    parser.parse(running_text(100)[0])
    return timed(parser.parse, inputs, 1)[1]


def _max_rule_f1():
    parser = _parser("gum-sm6", "max-rule")
    return evaluate(_gold(), parser.parse_many(sentences("dev-200"))).f1
