"""Grammars that are read off a treebank."""

import re
from collections.abc import Iterable

from hastar.grammar import Grammar, Terminal
from hastar.settings import check_count
from hastar.training.counting import Shape, count_rules, prepared, relative_frequencies, rooted
from hastar.training.lexicon import SIGNATURES, Entries
from hastar.trees import Tree
from hastar.trees.transforms import binarize, is_added, original


def induce(trees: Iterable[Tree]) -> Grammar:
    """The relative frequencies of the rules in the trees as they stand."""
    return Grammar(relative_frequencies(count_rules(rooted(trees))))


def estimate(trees: Iterable[Tree], *, horizontal: int | None = 1, parents: bool = True) -> Grammar:
    """Relative frequencies of cleaned, binarised trees, with a lexicon for rare and unknown words.

    ``horizontal`` and ``parents`` are those of `binarize`. The grammar's hierarchy forgets the
    parents, and then the horizontal memory.
    """
    if horizontal is not None:
        check_count("horizontal", horizontal, least=0)
    trees = [binarize(tree, horizontal=horizontal, parents=parents) for tree in prepared(trees)]
    counts, entries = dict[Shape, float](count_rules(trees)), Entries.of(trees)
    for (tag, word), weight in zip(entries.pairs, entries.weights.tolist(), strict=True):
        counts[tag, (Terminal(word),)] = weight
    plain = Grammar(relative_frequencies(counts))

    abstractions, symbols = [], set(plain.symbols)
    for annotation in r"\^[^|]*", r"\|.*":
        images = {symbol: re.sub(annotation, "", symbol) for symbol in sorted(symbols)}
        if set(images.values()) != symbols:
            abstractions.append(images)
            symbols = set(images.values())
    return Grammar(
        plain.rules,
        signatures=SIGNATURES,
        smoothing=entries.smoothing,
        labels={symbol: original(symbol) for symbol in plain.symbols},
        hidden=filter(is_added, plain.symbols),
        abstractions=abstractions,
    )
