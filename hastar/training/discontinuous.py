"""An LCFRS that is read off trees with crossing branches."""

from collections import Counter
from collections.abc import Iterable

from attrs import evolve

from hastar.errors import check_count
from hastar.grammar import Terminal
from hastar.grammar.frequencies import relative_frequencies
from hastar.lcfrs import LCFRS, LinearRule, Variable
from hastar.training.counting import prepared
from hastar.trees import Tree
from hastar.trees.crossing import attach_punctuation, blocks
from hastar.trees.transforms import binarize, is_added, original


def estimate_lcfrs(
    trees: Iterable[Tree], *, horizontal: int | None = 1, parents: bool = False
) -> LCFRS:
    """Relative frequencies of cleaned, binarised trees with their punctuation attached.

    A symbol with gaps has its fan-out after ``^``. The lexicon is not smoothed, so give the parser
    the tags of new words.
    """
    if horizontal is not None:
        check_count("horizontal", horizontal, least=0)
    counts: Counter[LinearRule] = Counter()
    for tree in prepared(trees):
        binarized = binarize(attach_punctuation(tree), horizontal=horizontal, parents=parents)
        counts.update(_rules(binarized))
    probs = relative_frequencies((rule.lhs, count) for rule, count in counts.items())
    symbols = [rule.lhs for rule in counts]
    return LCFRS(
        [evolve(rule, prob=prob) for rule, prob in zip(counts, probs, strict=True)],
        labels={symbol: original(symbol) for symbol in symbols},
        hidden=filter(is_added, symbols),
    )


def _rules(tree: Tree) -> list[LinearRule]:
    """The rules of a tree, the root's first."""
    nodes = tree.constituents()
    _, sentence = nodes[-1]
    rank = {position: number for number, position in enumerate(sentence)}  # traces left holes
    runs = {id(node): blocks([rank[i] for i in positions]) for node, positions in nodes}

    def symbol(node: Tree | str) -> str:
        assert isinstance(node, Tree)
        fan_out = len(runs[id(node)])
        return f"{node.label}^{fan_out}" if fan_out > 1 else node.label

    rules = []
    for node, _ in reversed(nodes):
        if node.is_tag:
            rules.append(LinearRule(node.label, [[Terminal(str(node.children[0]))]]))
            continue
        starts = {
            run[0]: Variable(child, k)
            for child, below in enumerate(node.children)
            for k, run in enumerate(runs[id(below)])
        }
        components = [[starts[i] for i in run if i in starts] for run in runs[id(node)]]
        rules.append(LinearRule(symbol(node), components, map(symbol, node.children)))
    return rules
