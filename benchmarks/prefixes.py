"""The probabilities of prefixes: beside the inside probability, and beside genlm-grammar."""

import math
import time
from itertools import accumulate, pairwise
from unittest.mock import patch

from matplotlib.figure import Figure

import hastar
from benchmarks.common import DOCS, grammar, sentences, table, timed
from benchmarks.trees import gold
from hastar.training import induce
from hastar.trees.transforms import clean

GARDEN_PATH = (
    "The horse raced past the barn fell .",
    "The horse that was raced past the barn fell .",
)


def beside_inside():
    parser, dev, rows = hastar.Parser(grammar("gum-sm6")), sentences("dev-200"), []
    parser.prefix_log_probs(dev[0])
    joined = [word for sentence in dev for word in sentence][:200]
    for name, inputs in {"dev-200": dev, "Its first 200 words as one": [joined]}.items():
        _, inside = timed(lambda tokens: parser.forest(tokens).log_inside(), inputs)
        logs, prefixes = timed(parser.prefix_log_probs, inputs)
        ends, by_word = timed(lambda tokens: parser.prefix(tokens).log_prob, inputs, rounds=1)
        assert all(
            math.isclose(a[-1], b) and b > -math.inf for a, b in zip(logs, ends, strict=True)
        )
        times = (f"{1000 * x:,.0f} ({x / inside:.1f}×)" for x in (inside, prefixes, by_word))
        rows.append([name, *times])
    return table(["ms a sentence", "`log_inside`", "`prefix_log_probs`", "Word by word"], rows)


def beside_genlm():
    from genlm.grammar import CFG, Earley, Float

    trees = list(filter(None, map(clean, gold("train-open")[:300])))
    ours, inputs = induce(trees), [x.leaves() for x in trees if 10 <= len(x.leaves()) <= 20][:10]

    def prepare_theirs():
        theirs = CFG(Float, (ours.start,), set(ours.words))
        for rule in ours.rules:  # a symbol is a tuple, since some tags are words too
            rhs = [(x,) if isinstance(x, str) else x.word for x in rule.rhs]
            theirs.add(rule.prob, (rule.lhs,), *rhs)
        with patch.object(CFG, "agenda", CFG.naive_bottom_up):  # the default stops too early
            earley = Earley(theirs.prefix_grammar)

        def log_probs(tokens):
            earley.clear_cache()
            return [math.log(earley(x)) for x in accumulate((word,) for word in tokens)]

        return log_probs

    def prepare_ours():
        (parser := hastar.Parser(ours)).prefix()
        return parser.prefix_log_probs

    prepare_ours()(inputs[0])  # which loads the kernels
    rows, wanted, peer = [], None, None
    for name, prepare in {"genlm-grammar": prepare_theirs, "hastar": prepare_ours}.items():
        started = time.perf_counter()
        log_probs, setting_up = prepare(), time.perf_counter() - started
        results, seconds = timed(log_probs, inputs, rounds=1 if peer is None else 3)
        logs = [log for result in results for log in result]
        wanted, peer = wanted or logs, peer or seconds
        gap = max(abs(a - b) for a, b in zip(logs, wanted, strict=True))
        assert gap < 1e-6
        figures = f"{setting_up:.1f}", f"{1000 * seconds:,.1f}", f"{peer / seconds:,.0f}×"
        rows.append([name, *figures, f"{gap:.0e}" if gap else ""])
    header = "Seconds to set up", "ms a sentence", "Speed", "Greatest difference in ln P"
    return table([f"{len(ours.rules):,} rules", *header], rows)


def garden_path():
    """It draws the plot of docs/language-model.md."""
    parser, figure = hastar.Parser(hastar.load_grammar("english")), Figure(figsize=(6.5, 3))
    axes, longer, rows = figure.subplots(), GARDEN_PATH[1].split(), []
    for text in GARDEN_PATH:
        logs = [0, *parser.prefix_log_probs(text)]
        bits = [(before - after) / math.log(2) for before, after in pairwise(logs)]
        axes.plot(list(map(longer.index, text.split())), bits, "o-", label=text)
        rows.append([text, f"{bits[-2]:.1f}"])
    axes.set_xticks(range(len(longer)), longer)
    axes.set(ylabel="surprisal, bits", ylim=(0, 28))
    axes.legend(frameon=False, loc="upper left")
    figure.savefig(
        DOCS / "images" / "garden-path.svg", bbox_inches="tight", metadata={"Date": None}
    )
    return table(["Sentence", "Bits for *fell*"], rows)
