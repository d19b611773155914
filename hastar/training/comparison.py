"""Scores one parse against its gold tree: in our way, which is disco-dop's, or in evalb's."""

import re
from collections import defaultdict, deque
from collections.abc import Mapping, Sequence
from itertools import accumulate
from typing import NamedTuple, TypeAlias, cast
from unicodedata import normalize

from hastar.errors import expect
from hastar.training.conventions import Conventions, Evalb
from hastar.training.scores import Scores
from hastar.trees import Tree, Word, treebank_token
from hastar.trees.transforms import category, part_of_speech

Span: TypeAlias = tuple[int, ...]
"""Where each stretch of a phrase begins and ends: ``(0, 1, 2, 4)`` for the words 0, 2 and 3."""

_QUOTES = ("'", '"', "/")  # the words to which evalb applies QUOTE_LABEL


class Bracket(NamedTuple):
    """A phrase over the tree's leaves from ``start`` to ``stop``, counted from left to right."""

    label: str
    start: int
    stop: int


class Analysis(NamedTuple):
    """What is scored of a tree. Its words are numbered from 0, and its brackets in preorder.

    ``order`` has the number of each leaf's word. It is 0, 1, 2… unless branches cross.
    """

    words: list[str]
    tags: list[str]
    order: list[int]
    brackets: list[Bracket]
    on_root: set[int]
    may_cross: bool

    @classmethod
    def of(cls, tree: Tree) -> "Analysis":
        leaves: list[str] = []
        tags: list[str] = []
        brackets: list[Bracket] = []
        on_root = []
        todo: list[tuple[Tree | str | int, Tree | None]] = [(expect(tree, Tree, "a Tree"), None)]
        while todo:
            node, parent = todo.pop()
            if isinstance(node, int):  # the end of this bracket
                brackets[node] = Bracket(brackets[node].label, brackets[node].start, len(leaves))
            elif isinstance(node, str):
                leaves.append(node)
                tags.append("")
            elif node.is_tag:
                on_root += [len(leaves)] if parent is tree else []
                leaves.append(cast(str, node.children[0]))
                tags.append(part_of_speech(node.label))
            else:
                todo += [(len(brackets), node), *((x, node) for x in reversed(node.children))]
                brackets.append(Bracket(node.label, len(leaves), len(leaves)))
        positions = [leaf.position if isinstance(leaf, Word) else 0 for leaf in leaves]
        sentence = sorted(range(len(leaves)), key=positions.__getitem__)
        order = _inverse(sentence)
        return cls(
            words=[normalize("NFC", treebank_token(str(leaves[i]))) for i in sentence],
            tags=[tags[i] for i in sentence],
            order=order,
            brackets=brackets,
            on_root={order[i] for i in on_root},
            may_cross=any(isinstance(leaf, Word) for leaf in leaves),
        )

    def length(self, conventions: Conventions) -> int:
        return sum(tag not in conventions.not_in_length for tag in self.tags)

    def spoken(self) -> "Analysis":
        """The tree without its traces."""
        return self.only([i for i, tag in enumerate(self.tags) if tag != "-NONE-"])

    def only(self, kept: Sequence[int]) -> "Analysis":
        """The tree of these words."""
        if len(kept) == len(self.words):
            return self
        rank = {position: number for number, position in enumerate(kept)}
        before = [0, *accumulate(word in rank for word in self.order)]
        return self._replace(
            words=[self.words[i] for i in kept],
            tags=[self.tags[i] for i in kept],
            order=[rank[word] for word in self.order if word in rank],
            brackets=[Bracket(x, before[start], before[stop]) for x, start, stop in self.brackets],
            on_root={rank[i] for i in self.on_root if i in rank},
        )

    def spans(self, places: Sequence[int]) -> list[Span]:
        """The span of each bracket, if each word stands in the given place."""
        spans: list[Span] = []
        children: list[tuple[Bracket, Span]] = []  # without a parent yet, the leftmost last
        for bracket in reversed(self.brackets):
            edges, leaf = set[int](), bracket.start
            while leaf < bracket.stop:  # where two parts meet, their edges cancel
                if children and children[-1][0].start == leaf:
                    (_, _, leaf), span = children.pop()
                else:
                    place = places[self.order[leaf]]
                    leaf, span = leaf + 1, (place, place + 1)
                edges.symmetric_difference_update(span)
            spans.append(tuple(sorted(edges)))
            if edges:
                children.append((bracket, spans[-1]))
        return spans[::-1]


def _inverse(permutation: Sequence[int]) -> list[int]:
    return sorted(range(len(permutation)), key=permutation.__getitem__)


def compare(gold: Analysis, test: Analysis, conventions: Conventions) -> Scores | None:
    """The scores of one sentence, or None if the two trees are not of the same words."""
    if conventions.evalb and not (
        gold.may_cross or test.may_cross or conventions.only_discontinuous
    ):
        return _as_evalb(gold, test, conventions, conventions.evalb)
    gold, test = gold.spoken(), test.spoken()
    failed = bool(gold.words and not test.words)
    deleted_words = {treebank_token(word) for word in conventions.deleted_words}
    kept = [
        i
        for i, (word, tag) in enumerate(zip(gold.words, gold.tags, strict=True))
        if tag not in conventions.deleted
        and word not in deleted_words
        and not (conventions.delete_root_tags and i in gold.on_root)
    ]
    judge = _Judge(conventions, None)
    if not (failed or judge.same_words(gold, test)):
        return None
    return judge.scores(gold.only(kept), test if failed else test.only(kept), failed)


def _as_evalb(
    gold: Analysis, test: Analysis, conventions: Conventions, evalb: Evalb
) -> Scores | None:
    """Each tree's own tags delete its words. If that leaves different ones, nothing is scored."""
    judge = _Judge(conventions, evalb)
    kept = [[i for i, x in enumerate(t.tags) if x not in conventions.deleted] for t in (gold, test)]
    if not kept[1]:
        return Scores(sentences=1, failures=bool(gold.words and not test.words), skipped=1)
    if len(kept[0]) != len(kept[1]):
        _restore_quotes((gold, test), kept, conventions, evalb)
    ours, theirs = gold.only(kept[0]), test.only(kept[1])
    if judge.same_words(ours, theirs):
        return judge.scores(ours, theirs, failed=False)
    differ_by_tags = judge.same_words(gold.spoken(), test.spoken())
    return Scores(sentences=1, skipped=1) if differ_by_tags else None


def _restore_quotes(
    trees: tuple[Analysis, Analysis], kept: list[list[int]], conventions: Conventions, evalb: Evalb
) -> None:
    """Keep a quote in both trees if one of them keeps it, as with ``'`` tagged POS and ``''``."""
    spoken = [[i for i, tag in enumerate(tree.tags) if tag != "-NONE-"] for tree in trees]
    for places in zip(*spoken, strict=False):
        tags = [tree.tags[i] for tree, i in zip(trees, places, strict=True)]
        is_quote = trees[0].words[places[0]] in _QUOTES and evalb.quote_labels.issuperset(tags)
        if is_quote and not conventions.deleted.issuperset(tags):
            for side, place in enumerate(places):
                kept[side] = sorted({*kept[side], place})


class _Judge(NamedTuple):
    conventions: Conventions
    evalb: Evalb | None

    def same(self, first: str, second: str, equal: Mapping[str, str]) -> bool:
        if self.evalb and (first, second) in self.evalb.unequal:
            return False
        return equal.get(first, first) == equal.get(second, second)

    def same_words(self, gold: Analysis, test: Analysis) -> bool:
        equal = self.conventions.equal_words
        return len(gold.words) == len(test.words) and all(
            self.same(*pair, equal) for pair in zip(gold.words, test.words, strict=True)
        )

    def same_labels(self, first: str, second: str) -> bool:
        return self.same(first, second, self.conventions.equal_labels)

    def brackets(self, tree: Analysis, places: Sequence[int]) -> list[tuple[str, Span]]:
        """Those that count, each with its span if the words stand in these places."""
        spans = tree.spans(places)
        if self.conventions.only_discontinuous:
            in_sentence = tree.spans(range(len(tree.words)))
            spans = [span if len(x) > 2 else () for span, x in zip(spans, in_sentence, strict=True)]
        counted = []
        for (written, _, _), span in zip(tree.brackets, spans, strict=True):
            if self.evalb:  # which counts a root without a label, and deletes labels' equals too
                label = re.split("[-=]", part_of_speech(written))[0]
                counts = not any(self.same_labels(label, x) for x in self.conventions.deleted)
            else:
                label = category(written)
                counts = bool(label) and label not in self.conventions.deleted
            if span and counts:
                counted.append((label, span))
        return counted

    def matches(self, wanted: list[tuple[str, Span]], found: list[tuple[str, Span]]) -> int:
        """Each wanted bracket takes the first free one that fits it."""
        labelled, equal = self.conventions.labelled, self.conventions.equal_labels
        free = defaultdict[tuple[str, Span], deque[str]](deque)

        def candidates(label: str, span: Span) -> deque[str]:
            return free[equal.get(label, label) if labelled else "", span]

        for label, span in found:
            candidates(label, span).append(label)
        matched = 0
        for label, span in wanted:
            others = candidates(label, span)
            fitting = (other for other in others if not labelled or self.same_labels(label, other))
            if (other := next(fitting, None)) is not None:
                others.remove(other)
                matched += 1
        return matched

    def scores(self, gold: Analysis, test: Analysis, failed: bool) -> Scores:
        places = _inverse(gold.order)  # as the gold tree's leaves stand, no phrase of it has a gap
        wanted, found = self.brackets(gold, places), self.brackets(test, places)
        matched = self.matches(wanted, found)
        counts = bool(wanted or found) or not self.conventions.only_discontinuous
        return Scores(
            sentences=counts,
            failures=failed,
            gold_brackets=len(wanted),
            test_brackets=len(found),
            matched=matched,
            exact_sentences=counts and not failed and matched == len(wanted) == len(found),
            crossing=_crossing([span for _, span in wanted], [span for _, span in found]),
            words=len(gold.words),
            right_tags=sum(map(self.same_labels, gold.tags, test.tags)),
        )


def _crossing(gold: list[Span], test: list[Span]) -> int:
    """How many test spans overlap a gold one, though neither holds the other.

    The gold spans are in preorder and have no gaps. A test span crosses none of them if, at each of
    its edges, the innermost gold span around that edge holds all of it.
    """
    innermost: dict[int, Span] = {}
    around: list[Span] = []
    waiting = gold[::-1]
    for edge in sorted({edge for span in test for edge in span}):
        while waiting and waiting[-1][0] < edge:
            around.append(waiting.pop())
        while around and around[-1][-1] <= edge:
            around.pop()
        if around:
            innermost[edge] = around[-1]

    def crosses(span: Span) -> bool:
        others = (innermost[edge] for edge in span if edge in innermost)
        return any(span[0] < start or stop < span[-1] for start, stop in others)

    return sum(map(crosses, test))
