"""Scores one parse against its gold tree: in our way, which is disco-dop's, or in evalb's."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple
from unicodedata import normalize

from hastar.errors import expect
from hastar.training.conventions import Conventions, Evalb
from hastar.training.scores import Scores
from hastar.trees import Tree, Word, treebank_token
from hastar.trees.transforms import category, part_of_speech

_QUOTES = ("'", '"', "/")  # the words to which evalb applies QUOTE_LABEL


class Analysis(NamedTuple):
    """What is scored of a tree. Its words are numbered from 0, and its brackets in preorder."""

    words: list[str]
    tags: list[str]
    brackets: list[tuple[str, Sequence[int]]]
    on_root: set[int]
    may_cross: bool

    @classmethod
    def of(cls, tree: Tree) -> "Analysis":
        leaves = expect(tree, Tree, "a Tree").leaves()
        constituents = tree.constituents()
        rank = {position: number for number, position in enumerate(constituents[-1][1])}
        below = {id(node): [rank[i] for i in positions] for node, positions in constituents}
        tags = {below[id(node)][0]: node.label for node, _ in constituents if node.is_tag}
        loose = [child for child in tree.children if isinstance(child, Tree) and child.is_tag]
        return cls(
            words=[normalize("NFC", treebank_token(str(leaf))) for leaf in leaves],
            tags=[part_of_speech(tags.get(number, "")) for number in range(len(leaves))],
            brackets=[(node.label, below[id(node)]) for node in tree.subtrees() if not node.is_tag],
            on_root={below[id(child)][0] for child in loose},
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
        return self._replace(
            words=[self.words[i] for i in kept],
            tags=[self.tags[i] for i in kept],
            brackets=[(x, [rank[i] for i in span if i in rank]) for x, span in self.brackets],
            on_root={rank[i] for i in self.on_root if i in rank},
        )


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

    def brackets(self, tree: Analysis) -> list[tuple[str, int]]:
        """Those that count, each with a bit for each of its words."""
        counted = []
        for written, span in tree.brackets:
            if self.evalb:  # which counts a root without a label, and deletes labels' equals too
                label = re.split("[-=]", part_of_speech(written))[0]
                counts = not any(self.same_labels(label, x) for x in self.conventions.deleted)
            else:
                label = category(written)
                counts = bool(label) and label not in self.conventions.deleted
            has_gap = bool(span) and span[-1] - span[0] >= len(span)
            if span and counts and (has_gap or not self.conventions.only_discontinuous):
                counted.append((label, sum(1 << i for i in span)))
        return counted

    def matches(self, wanted: list[tuple[str, int]], found: list[tuple[str, int]]) -> int:
        """Each wanted bracket takes the first free one that fits it."""
        free = defaultdict(list)
        for label, span in found:
            free[span].append(label)
        matched = 0
        for label, span in wanted:
            for place, other in enumerate(free[span]):
                if not self.conventions.labelled or self.same_labels(label, other):
                    del free[span][place]
                    matched += 1
                    break
        return matched

    def scores(self, gold: Analysis, test: Analysis, failed: bool) -> Scores:
        wanted, found = self.brackets(gold), self.brackets(test)
        matched = self.matches(wanted, found)
        counts = bool(wanted or found) or not self.conventions.only_discontinuous
        return Scores(
            sentences=counts,
            failures=failed,
            gold_brackets=len(wanted),
            test_brackets=len(found),
            matched=matched,
            exact_sentences=counts and not failed and matched == len(wanted) == len(found),
            crossing=sum(any(_cross(span, other) for _, other in wanted) for _, span in found),
            words=len(gold.words),
            right_tags=sum(map(self.same_labels, gold.tags, test.tags)),
        )


def _cross(span: int, other: int) -> bool:
    """Whether two spans overlap, though neither holds the other."""
    return span & other not in (0, span, other)
