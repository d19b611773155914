"""General grammars beside NLTK, and the price of weights and of more than one tree."""

import math
import re
from functools import partial

import nltk
import numpy as np

import hastar
from benchmarks.common import DATA, expected, grammar, lines, sentences, table, timed
from hastar.formats import read_trees
from hastar.training import induce
from hastar.trees.transforms import clean

LABELS = ["NP", "VP", "S", "PP", "SBAR", "ADJP", "ADVP", "QP", "PRN", "WHNP", "SQ", "FRAG"]


def nltk_viterbi():
    trees = [nltk.Tree.fromstring(line) for line in lines("gum/train-open.mrg")]
    theirs = nltk.induce_pcfg(nltk.Nonterminal("ROOT"), [r for t in trees for r in t.productions()])
    ours = induce(read_trees(DATA / "gum" / "train-open.mrg"))
    scores, inputs = zip(*expected("train-open.pcfg.tsv")[::4], strict=True)
    viterbi = nltk.ViterbiParser(theirs, max_time=None)
    trees, slow = timed(lambda tokens: next(viterbi.parse(tokens)), inputs, 1)
    parses, fast = timed(hastar.Parser(ours).parse, inputs)
    for score, tree, parse in zip(scores, trees, parses, strict=True):
        assert abs(score - math.log(tree.prob())) + abs(score - parse.log_prob) < 1e-3
    rows = [
        ["NLTK `ViterbiParser`", f"{1000 * slow:,.0f}", "1×"],
        ["hastar", f"{1000 * fast:.1f}", f"{slow / fast:,.0f}×"],
    ]
    return table(["Parser", "ms a sentence", "Speed"], rows)


def questions():
    parser, inputs = hastar.Parser(grammar("gum-sm6")), sentences("dev-200")
    questions = {
        "The best derivation": parser.parse,
        "The 50 best": lambda tokens: parser.kbest(tokens, 50),
        "The 10 best trees": lambda tokens: parser.kbest(tokens, 10, distinct=True),
        "The best derivation, by `cky`": hastar.Parser(parser.grammar, "cky").parse,
        "The inside probability": lambda tokens: parser.forest(tokens).log_inside(),
    }
    times = in_turns([partial(timed, ask, inputs, 1) for ask in questions.values()])
    rows = [
        [name, f"{1000 * seconds:,.1f}", f"{seconds / times[0]:.1f}×"]
        for name, seconds in zip(questions, times, strict=True)
    ]
    return table(["On gum-sm6", "ms a sentence", "Time"], rows)


def in_turns(runs, rounds=3):
    """The least time of each, where they take turns."""
    return np.min([[run()[1] for run in runs] for _ in range(rounds)], axis=0)


def weights():
    parser, random = hastar.Parser(grammar("gum-sm6")), np.random.default_rng(0)
    gold = [clean(tree) for tree in read_trees(DATA / "gum" / "dev-200.mrg")]

    def noisy(tree):
        size = len(tree.leaves()) + 1
        scores = np.maximum(random.normal(-5, 2, (size, size, len(LABELS))), -8)
        for label, start, end in set(tree.spans()):
            scores[start, end] += 7 * (np.array(LABELS) == label)
        return {"span_scores": hastar.SpanTable(LABELS, scores)}

    def a_third(tree):
        spans = sorted({span[1:] for span in tree.spans() if span[2] - span[1] > 1})
        return {"required": [span for span in spans if random.random() < 1 / 3]}

    kinds = {
        "None": lambda tree: {},
        "A noisy `SpanTable`": noisy,
        "One span score": lambda tree: {
            "span_scores": {("NP", 0, min(2, len(tree.leaves()))): 1.5}
        },
        "A third of the gold spans required": a_third,
    }
    inputs = [[hastar.Sentence(x.leaves(), **say(x)) for x in gold] for say in kinds.values()]
    columns = {
        "`parse`": lambda given: [parser.parse(x).tree for x in given],
        "`parse_many`": lambda given: [parse.tree for parse in parser.parse_many(given)],
        "Inside probability": lambda given: [parser.forest(x).log_inside() for x in given],
    }
    cells = []
    for ask in columns.values():
        times = in_turns([partial(timed, ask, [given], 1) for given in inputs], 5) / len(gold)
        cells.append([f"{1000 * seconds:.1f} ({seconds / times[0]:.2f}×)" for seconds in times])
    return table(["Weights; ms a sentence", *columns], zip(kinds, *cells, strict=True))


def counts():
    path = DATA / "nltk" / "atis.cfg"
    text = path.with_name("atis_sentences.txt").read_text(encoding="latin-1")
    rows = re.findall(r"^(\d+) *: *(.*)", text, re.MULTILINE)
    inputs = [words.split() for _, words in rows]
    parser = hastar.Parser(hastar.load_grammar(path, encoding="latin-1"))
    found, ours = timed(lambda tokens: parser.forest(tokens).count(), inputs)
    assert found == [int(count) for count, _ in rows]

    cfg = nltk.CFG.fromstring(path.read_text(encoding="latin-1"))

    def seconds(kind, inputs):
        def build(tokens, chart_parser=kind(cfg, max_time=None)):  # noqa: B008
            try:
                chart_parser.chart_parse(tokens)
            except ValueError:  # a word outside the grammar
                return

        return timed(build, inputs, 1)[1]

    kinds = (
        nltk.LeftCornerChartParser,
        nltk.BottomUpLeftCornerChartParser,
        nltk.IncrementalLeftCornerChartParser,
        nltk.EarleyChartParser,
    )
    fastest = min(kinds, key=lambda kind: seconds(kind, inputs[::20]))
    theirs = seconds(fastest, inputs)
    rows = [
        [f"NLTK `{fastest.__name__}`, the chart alone", f"{1000 * theirs:,.1f}", "1×"],
        ["hastar, the count", f"{1000 * ours:.1f}", f"{theirs / ours:.0f}×"],
    ]
    return table(["On ATIS and its 98 sentences", "ms a sentence", "Speed"], rows)
