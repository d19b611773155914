"""A lexicon that is smoothed for rare and unknown words.

A word w that was seen n times under the tag t, and whose signature is g, gets the weight

    n(t,w) + NOVELTY · P(t | g) · n(w) / (n(w) + NOVELTY)

before normalising, where P(t | g) is that of the words that were seen at most RARE times.
Those also count towards g itself, which stands for all unknown words of its kind.
"""

from collections import Counter, defaultdict
from collections.abc import Container, Iterable
from typing import NamedTuple

import numpy as np
from attrs import frozen

from hastar.arrays import Floats, Ints
from hastar.grammar import Signatures
from hastar.grammar.signatures import is_signature
from hastar.trees import Tree

SIGNATURES = Signatures(5)
RARE = 5  # the most occurrences of a word that stands in for unknown ones
COMMON = 100  # the least of one that is taken to have shown all its tags
NOVELTY = 0.3
SHRINKAGE = 2.0  # the weight of a shorter signature in the tags of a longer one


class _Token(NamedTuple):
    tag: str
    word: str
    position: int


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
            _Token(node.label, str(node.children[0]), positions[0])
            for tree in trees
            for node, positions in tree.constituents()
            if node.is_tag
        ]
        seen = Counter((token.tag, token.word) for token in tokens)
        counts = Counter(token.word for token in tokens)
        rare = max(RARE, min(counts.values()))
        rare_tokens = [token for token in tokens if counts[token.word] <= rare]
        shares = _tags_by_signature(rare_tokens, counts)
        mass = _signature_counts(rare_tokens, counts, shares)

        weights = {pair: float(count) for pair, count in seen.items()}
        for signature in shares:
            for tag, share in shares[signature].items():
                weights[tag, signature] = weights.get((tag, signature), 0) + mass[signature] * share

        signatures = {word: _listed_signature(word, counts, shares) for word in counts}
        smoothing = {}
        for word, count in counts.items():
            if count < COMMON and not is_signature(word):
                signature = signatures[word]
                smoothing[word] = signature, NOVELTY * count / (count + NOVELTY) / mass[signature]
        for tag, word in seen:
            if word in smoothing:
                signature, factor = smoothing[word]
                weights[tag, word] += factor * weights.get((tag, signature), 0)

        pairs = list(weights)
        return cls(
            pairs=pairs,
            weights=np.array(list(weights.values())),
            classes=_classes(pairs, signatures),
            is_rare=np.array([0 < counts[word] <= rare for _, word in pairs], float),
            smoothing=smoothing,
        )


def _tags_by_signature(rare: list[_Token], known: Container[str]) -> dict[str, dict[str, float]]:
    """P(tag | signature), drawn towards that of the signature without its last feature."""
    tags: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for token in rare:
        for signature in SIGNATURES.back_off(token.word, token.position, known):
            tags[signature][token.tag] += 1
    shares: dict[str, dict[str, float]] = {}
    for signature in sorted(tags):  # each after its beginnings
        counts, shorter = tags[signature], shares.get(signature.rpartition("-")[0], {})
        total = counts.total() + (SHRINKAGE if shorter else 0)
        shares[signature] = {
            tag: (counts[tag] + SHRINKAGE * shorter.get(tag, 0)) / total for tag in tags["UNK"]
        }
    return shares


def _signature_counts(
    rare: list[_Token], known: Container[str], listed: Iterable[str]
) -> dict[str, int]:
    """How many rare tokens have each signature in full, but at least 1."""
    counts = Counter(SIGNATURES.of(token.word, token.position, known) for token in rare)
    return {signature: max(counts[signature], 1) for signature in listed}


def _listed_signature(word: str, known: Container[str], listed: Container[str]) -> str:
    """The longest listed signature that the word has inside a sentence."""
    candidates = SIGNATURES.back_off(word, position=1, known=known)
    return next(signature for signature in candidates if signature in listed)


def _classes(pairs: list[tuple[str, str]], signatures: dict[str, str]) -> Ints:
    """The field of that name. A pair whose tag lacks the signature is its own class."""
    numbers = {pair: number for number, pair in enumerate(pairs)}
    classes = []
    for (tag, word), own in numbers.items():
        signature = signatures.get(word, word)
        classes.append(numbers.get((tag, signature), own))
    return np.array(classes)
