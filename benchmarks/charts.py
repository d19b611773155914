"""General grammars beside NLTK, and the price of more than one tree."""

import math
import re

import nltk

import hastar
from benchmarks.common import DATA, expected, grammar, lines, sentences, table, timed
from hastar.formats import read_trees
from hastar.training import induce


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
    parser, inputs = hastar.Parser(grammar("gum-sm6"), "cky"), sentences("dev-200")[::4]
    questions = {
        "The best derivation, by `cky`": (parser.parse, 3),
        "The 100 best": (lambda tokens: parser.kbest(tokens, 100)[-1], 3),
        "The inside probability": (lambda tokens: parser.forest(tokens).log_inside(), 1),
    }
    parser.forest("Yes").log_inside()
    times = {name: timed(ask, inputs, rounds)[1] for name, (ask, rounds) in questions.items()}
    cky = next(iter(times.values()))
    rows = [[name, f"{1000 * t:,.1f}", f"{t / cky:.1f}×"] for name, t in times.items()]
    return table(["On gum-sm6", "ms a sentence", "Time"], rows)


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
