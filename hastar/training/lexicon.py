"""A lexicon that is smoothed for rare and unknown words.

A word w that was seen n times under the tag t, and whose signature is g, gets the weight

    n(t,w) + NOVELTY · P(t | g) · n(w) / (n(w) + NOVELTY)

before normalising, where P(t | g) is that of the words that were seen at most RARE times.
Those also count towards g itself, which stands for all unknown words of its kind.
"""

from collections import Counter, defaultdict
from collections.abc import Container, Iterable

import numpy as np
from attrs import frozen

from hastar.grammar import Signatures
from hastar.grammar.arrays import Floats, Ints
from hastar.grammar.signatures import is_signature
from hastar.trees import Tree

SIGNATURES = Signatures(5)
RARE = 5  # the most occurrences of a word that stands in for unknown ones
COMMON = 100  # the least of one that is taken to have shown all its tags
NOVELTY = 0.3
SHRINKAGE = 2.0  # the weight of a shorter signature in the tags of a longer one


@frozen(eq=False)
class Entries:
    """The pairs of a tag and a word or signature. Those that were seen come first.

    Attributes:
        weights: What each pair counts, with smoothing.
        classes: For each pair, the number of the pair of its tag and its signature.
        is_rare: Which pairs count towards their class.
        smoothing: The grammar's field of that name.
    """

    pairs: list[tuple[str, str]]
    weights: Floats
    classes: Ints
    is_rare: Floats
    smoothing: dict[str, tuple[str, float]]

    @classmethod
    def of(cls, trees: Iterable[Tree]) -> "Entries":
        tokens = [
            (node.label, str(node.children[0]), positions[0])
            for tree in trees
            for node, positions in tree.constituents()
            if node.is_tag
        ]
        seen = Counter((tag, word) for tag, word, _ in tokens)
        counts = Counter(word for _, word, _ in tokens)
        rare = max(RARE, min(counts.values()))

        shares, mass = _classes([token for token in tokens if counts[token[1]] <= rare], counts)

        weights = {pair: float(count) for pair, count in seen.items()}
        for name in shares:
            for tag, share in shares[name].items():
                weights[tag, name] = weights.get((tag, name), 0) + mass[name] * share
        smoothing, kind = {}, {}
        for word, count in counts.items():
            kind[word] = next(filter(shares.__contains__, SIGNATURES.back_off(word, 1, counts)))
            if count < COMMON and not is_signature(word):
                smoothing[word] = kind[word], NOVELTY * count / (count + NOVELTY) / mass[kind[word]]
        for tag, word in seen:
            if word in smoothing:
                weights[tag, word] += smoothing[word][1] * weights.get((tag, kind[word]), 0)

        numbers = {pair: number for number, pair in enumerate(weights)}
        classes = [
            numbers.get((tag, kind.get(word, word)), n) for (tag, word), n in numbers.items()
        ]
        is_rare = np.array([0 < counts[word] <= rare for _, word in weights], float)
        return cls(
            list(weights), np.array([*weights.values()]), np.array(classes), is_rare, smoothing
        )


def _classes(
    rare: list[tuple[str, str, int]], known: Container[str]
) -> tuple[dict[str, dict[str, float]], dict[str, int]]:
    """P(tag | signature), and what each signature counts, from the tag, word and position of
    each rare token."""
    tags: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for tag, word, position in rare:
        for name in SIGNATURES.back_off(word, position, known):
            tags[name][tag] += 1
    shares: dict[str, dict[str, float]] = {}
    for name in sorted(tags):  # each after its beginnings
        shorter = shares.get(name.rpartition("-")[0], {})
        total = tags[name].total() + SHRINKAGE * bool(shorter)
        shares[name] = {
            tag: (tags[name][tag] + SHRINKAGE * shorter.get(tag, 0)) / total for tag in tags["UNK"]
        }
    own = Counter(SIGNATURES.of(word, position, known) for _, word, position in rare)
    return shares, {name: max(own[name], 1) for name in shares}
