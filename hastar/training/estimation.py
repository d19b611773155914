"""Grammars that are read off a treebank."""

import re
from collections.abc import Iterable

from hastar.errors import check_count
from hastar.grammar import Grammar, Terminal
from hastar.training.counting import (
    Shape,
    continuous,
    count_rules,
    prepared,
    rooted,
    rules_from_counts,
)
from hastar.training.lexicon import SIGNATURES, Entries
from hastar.trees import Tree
from hastar.trees.transforms import binarize, is_added, original

_PARENT = re.compile(r"\^[^|]*")  # ^S in @NP^S|DT.JJ
_MEMORY = re.compile(r"\|.*")  # |DT.JJ


def induce(trees: Iterable[Tree]) -> Grammar:
    """The relative frequencies of the rules in the trees as they stand."""
    return Grammar(rules_from_counts(count_rules(continuous(rooted(trees)))))


def estimate(trees: Iterable[Tree], *, horizontal: int | None = 1, parents: bool = True) -> Grammar:
    """Relative frequencies of cleaned, binarised trees, with a lexicon for rare and unknown words.

    ``horizontal`` and ``parents`` are those of `binarize`. The grammar's hierarchy forgets the
    parents, and then the horizontal memory.
    """
    if horizontal is not None:
        check_count("horizontal", horizontal, least=0)
    trees = continuous(prepared(trees))
    trees = [binarize(tree, horizontal=horizontal, parents=parents) for tree in trees]
    counts: dict[Shape, float] = dict(count_rules(trees))
    entries = Entries.of(trees)
    for (tag, word), weight in zip(entries.pairs, entries.weights.tolist(), strict=True):
        counts[tag, (Terminal(word),)] = weight
    plain = Grammar(rules_from_counts(counts))
    return Grammar(
        plain.rules,
        signatures=SIGNATURES,
        smoothing=entries.smoothing,
        labels={symbol: original(symbol) for symbol in plain.symbols},
        hidden=filter(is_added, plain.symbols),
        abstractions=_forgetting(plain.symbols),
    )


def _forgetting(symbols: Iterable[str]) -> list[dict[str, str]]:
    """An abstraction for each kind of annotation that the symbols have."""
    abstractions, symbols = [], set(symbols)
    for annotation in _PARENT, _MEMORY:
        images = {symbol: annotation.sub("", symbol) for symbol in sorted(symbols)}
        if set(images.values()) != symbols:
            abstractions.append(images)
            symbols = set(images.values())
    return abstractions
