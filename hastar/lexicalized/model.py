"""The probabilities of Collins's Model 1.

A phrase P with the head word w and its tag t first chooses the label H of its head child. Then, on
each side and from the head outwards, it chooses the label and tag of each sibling and that
sibling's head word, until it chooses STOP:

    P(H | P, t, w) · ∏ P(label, tag | P, side, H, distance, t, w) · P(word | label, tag, P, side, …)

Each of these backs off by forgetting its conditions from the right.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from enum import IntEnum
from itertools import product
from typing import NamedTuple

import numpy as np

from hastar.arrays import Ints
from hastar.grammar import Signatures
from hastar.grammar.lexicon import spellings
from hastar.lexicalized.backoff import BackOff, Context, Outcome
from hastar.lexicalized.grammar import TAG, Headed, HeadedRule, LexicalizedGrammar
from hastar.trees.crossing import PUNCTUATION

LEFT, RIGHT = SIDES = 0, 1
STOP = None
SIGNATURES = Signatures(5)


class Distance(IntEnum):
    """What lies between the head child and the next sibling: nothing, or last of all this."""

    ADJACENT = 0
    VERB = 1
    PUNCTUATION = 2
    CONJUNCTION = 3
    DETERMINER = 4
    NOUN = 5
    OTHER = 6


def distance_after(label: str, tag: str) -> Distance:
    """By the Penn Treebank's names. With others, only adjacency counts."""
    if tag.startswith(("VB", "MD", "TO")) or label.startswith("SBAR"):
        return Distance.VERB
    if tag in PUNCTUATION or tag == "HYPH":
        return Distance.PUNCTUATION
    if tag == "CC":
        return Distance.CONJUNCTION
    if tag in ("PRP$", "POS") or (label, tag) == (TAG, "DT"):
        return Distance.DETERMINER
    is_noun = tag.startswith("NN") or label.startswith("NP")
    return Distance.NOUN if is_noun else Distance.OTHER


class Frame(NamedTuple):
    """A phrase that has chosen the label of its head child."""

    parent: Headed
    head: str

    def of_siblings(self, side: int, distance: int) -> Context:
        label, tag, word = self.parent
        return label, side, distance, self.head, tag, word

    def of_words(self, side: int) -> Context:
        label, tag, word = self.parent
        return label, side, self.head, tag, word


class Projections(NamedTuple):
    """The phrases and frames that a word with some tag can head.

    Attributes:
        labels: Those of the phrases. The first is the tag's own node.
        parent, child: ``[frame]``: the places in ``labels`` of its phrase and its head child.
        heads, siblings, words: ``[frame]``, ``[frame][side][distance]`` and ``[frame][side]``: the
            numbers of its contexts in those distributions.
    """

    labels: list[str]
    parent: Ints
    child: Ints
    heads: Ints
    siblings: Ints
    words: Ints


def choices(rule: HeadedRule) -> Iterator[tuple[int, Distance, Headed | None]]:
    """The siblings in the order of their choice, each with its side and its distance."""
    sides = {RIGHT: rule.children[rule.head + 1 :], LEFT: rule.children[: rule.head][::-1]}
    for side, siblings in sides.items():
        distance = Distance.ADJACENT
        for sibling in siblings:
            yield side, distance, sibling
            distance = distance_after(sibling.label, sibling.tag)
        yield side, distance, STOP


class Model:
    """The distributions of a grammar.

    Attributes:
        emissions: For each word and signature, its probability given each of its tags.
        frames: For each tag, the pairs of a label and a head child's label that it has headed.
        kinds: The pairs of label and tag that a sibling can have.
    """

    def __init__(self, grammar: LexicalizedGrammar) -> None:
        heads, siblings, words = (Counter[tuple[Context, Outcome]]() for _ in range(3))
        self._labels = grammar.labels
        self._roots = defaultdict[str, Counter[tuple[str, str]]](Counter)
        for rule, count in zip(grammar.rules, grammar.counts, strict=True):
            frame = Frame(rule.parent, rule.children[rule.head].label)
            self._roots[self.shown(rule.lhs)][frame.parent[:2]] += count
            heads[frame.parent, (None, frame.head)] += count
            for side, distance, sibling in choices(rule):
                kind = sibling[:2] if sibling else STOP
                siblings[frame.of_siblings(side, distance), (None, kind)] += count
                if sibling:
                    words[frame.of_words(side), (kind, sibling.word)] += count
        self.heads = BackOff(heads, [2, 3], final=True)
        self.siblings = BackOff(siblings, [2, 3, 4, 5, 6])
        self.words = BackOff(words, [0, 2, 4, 5])
        self.kinds = {kind for _, (_, kind) in siblings if kind}
        self.frames = defaultdict[str, list[tuple[str, str]]](list)
        for label, tag, head in dict.fromkeys((*x[:2], head) for x, (_, head) in heads):
            self.frames[str(tag)].append((str(label), str(head)))
        self.emissions = _given_tags(grammar)
        self._projections: dict[str, Projections] = {}

    def projections(self, leaf: Headed) -> Projections:
        """Only their contexts depend on the word."""
        if leaf.tag not in self._projections:
            self._projections[leaf.tag] = self._wordless(leaf.tag)
        labels, parent, child, heads, siblings, words = self._projections[leaf.tag]
        heads = self.heads.with_word(heads, leaf.word)
        siblings = self.siblings.with_word(siblings, leaf.word)
        words = self.words.with_word(words, leaf.word)
        return Projections(labels, parent, child, heads, siblings, words)

    def _wordless(self, tag: str) -> Projections:
        pairs = self.frames.get(tag, [])
        labels = list(dict.fromkeys([TAG, *(label for pair in pairs for label in pair)]))
        frames = [Frame(Headed(label, tag, ""), head) for label, head in pairs]
        places = list(product(frames, SIDES, range(len(Distance))))
        siblings = [self.siblings.number(x.of_siblings(side, d)[:-1]) for x, side, d in places]
        words = [self.words.number(x.of_words(side)[:-1]) for x, side in product(frames, SIDES)]
        return Projections(
            labels,
            parent=np.array([labels.index(label) for label, _ in pairs], np.int32),
            child=np.array([labels.index(head) for _, head in pairs], np.int32),
            heads=np.array([self.heads.number(x.parent[:-1]) for x in frames], int),
            siblings=np.array(siblings, int).reshape(-1, len(SIDES), len(Distance)),
            words=np.array(words, int).reshape(-1, len(SIDES)),
        )

    def spellings(self, token: str, position: int) -> Iterator[str]:
        """The words and signatures that may stand for a token, the closest first."""
        signatures = SIGNATURES.back_off(token, position, self.emissions)
        return (word for word in (*spellings(token), *signatures) if word in self.emissions)

    def of_word(self, node: Headed) -> float:
        """Given only its tag. A word that lacks the tag which a user gave it is certain."""
        return self.emissions.get(node.word, {}).get(node.tag, 1.0)

    def of_kind(self, kind: tuple[str, ...] | None) -> float:
        """Given nothing: all kinds of sibling are as likely as STOP."""
        return (kind is STOP or kind in self.kinds) / (len(self.kinds) + 1)

    def shown(self, label: str) -> str:
        """What trees have in its place."""
        return self._labels.get(label, label)

    def of_root(self, root: Headed) -> float:
        """Given the label that it shows."""
        kinds = self._roots[self.shown(root.label)]
        return kinds[root[:2]] / kinds.total() * self.of_word(root)

    def of_head(self, frame: Frame) -> float:
        return self.heads.prob(frame.parent, (None, frame.head))

    def of_sibling(self, frame: Frame, side: int, distance: int, sibling: Headed | None) -> float:
        """That of a sibling with its tag and word, or of STOP."""
        kind = sibling[:2] if sibling else STOP
        context = frame.of_siblings(side, distance)
        prob = self.siblings.prob(context, (None, kind), self.of_kind(kind))
        if sibling:
            outcome = kind, sibling.word
            prob *= self.words.prob(frame.of_words(side), outcome, self.of_word(sibling))
        return prob

    def of_rule(self, rule: HeadedRule) -> float:
        """That of its children, given its parent."""
        frame = Frame(rule.parent, rule.children[rule.head].label)
        prob = self.of_head(frame)
        for choice in choices(rule):
            prob *= self.of_sibling(frame, *choice)
        return prob


def _given_tags(grammar: LexicalizedGrammar) -> dict[str, dict[str, float]]:
    totals = defaultdict[str, float](float)
    for row in grammar.lexicon.values():
        for tag, weight in row:
            totals[tag] += weight
    rows = grammar.lexicon.items()
    return {word: {tag: weight / totals[tag] for tag, weight in row} for word, row in rows}
