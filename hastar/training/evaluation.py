"""Scores parses against a treebank, by the conventions of evalb."""

import os
from collections import Counter
from collections.abc import Iterable, Mapping
from itertools import zip_longest
from typing import NamedTuple, Self
from unicodedata import normalize

from attrs import astuple, field, frozen

from hastar.errors import FormatError, NoParse, UsageError, expect
from hastar.formats.files import PathLike
from hastar.formats.text import read_lines
from hastar.results import Parse
from hastar.trees import Tree, treebank_token
from hastar.trees.transforms import category


@frozen
class Conventions:
    """What counts. The defaults are those of evalb's COLLINS.prm, with ROOT deleted too.

    Attributes:
        deleted: Labels whose brackets do not count. A word with such a gold tag is removed.
        not_in_length: Tags whose words do not count towards a sentence's length.
        equal_labels, equal_words: Each key counts as its value.
        cutoff: The longest sentence of the second summary.
        only_discontinuous: Count only the brackets that have gaps.
    """

    labelled: bool = True
    deleted: frozenset[str] = frozenset({"TOP", "ROOT", "-NONE-", ",", ":", ".", "``", "''"})
    not_in_length: frozenset[str] = frozenset({"-NONE-"})
    equal_labels: Mapping[str, str] = field(factory=lambda: {"PRT": "ADVP"}, hash=False)
    equal_words: Mapping[str, str] = field(factory=dict, hash=False)
    cutoff: int = 40
    only_discontinuous: bool = False

    @classmethod
    def from_file(cls, path: PathLike, *, encoding: str | None = None) -> Self:
        """Read a ``.prm`` file."""
        numbers = {"LABELED": 1, "CUTOFF_LEN": 40, "DEBUG": 0, "MAX_ERROR": 0}
        sets: dict[str, set[str]] = {"DELETE_LABEL": set(), "DELETE_LABEL_FOR_LENGTH": set()}
        equal: dict[str, dict[str, str]] = {"EQ_LABEL": {}, "EQ_WORD": {}}
        lines = list(read_lines(path, encoding))
        if not any(map(str.strip, lines)):
            raise FormatError("holds no settings.", os.fspath(path))
        for number, line in enumerate(lines, 1):
            match line.split():
                case [key, value] if key in numbers and value.isdecimal() and len(value) < 10:
                    numbers[key] = int(value)
                case [key, label] if key in sets:
                    sets[key].add(label)
                case [key, a, b] if key in equal:
                    a, b = equal[key].get(a, a), equal[key].get(b, b)
                    equal[key] = {x: a if y == b else y for x, y in (equal[key] | {b: b}).items()}
                case [key, *_] if not key.startswith("#") and key != "QUOTE_LABEL":
                    cause = f"expected a setting like DELETE_LABEL TOP, found {line[:60]!r}."
                    raise FormatError(cause, os.fspath(path), number)
        deleted, not_in_length = map(frozenset, sets.values())
        labels, words = equal.values()
        return cls(
            bool(numbers["LABELED"]), deleted, not_in_length, labels, words, numbers["CUTOFF_LEN"]
        )

    def __str__(self) -> str:
        equal = ", ".join(
            f"{a} = {b}" for a, b in {**self.equal_labels, **self.equal_words}.items()
        )
        return (
            f"brackets: {'labelled' if self.labelled else 'unlabelled'}, without function tags"
            f"{', only those with gaps' * self.only_discontinuous}\n"
            f"deleted, by the gold tags: {' '.join(sorted(self.deleted)) or 'nothing'}\n"
            f"equal: {equal or 'nothing'}"
        )


@frozen
class Scores:
    """Counts over some sentences, which add up. The properties are percentages."""

    sentences: int = 0
    failures: int = 0
    gold_brackets: int = 0
    test_brackets: int = 0
    matched: int = 0
    exact_sentences: int = 0
    crossing: int = 0
    words: int = 0
    right_tags: int = 0

    def __add__(self, other: "Scores") -> "Scores":
        return Scores(*map(sum, zip(astuple(self), astuple(other), strict=True)))

    @property
    def recall(self) -> float:
        return _percent(self.matched, self.gold_brackets)

    @property
    def precision(self) -> float:
        return _percent(self.matched, self.test_brackets)

    @property
    def f1(self) -> float:
        return _percent(2 * self.matched, self.gold_brackets + self.test_brackets)

    @property
    def exact_match(self) -> float:
        return _percent(self.exact_sentences, self.sentences)

    @property
    def tagging_accuracy(self) -> float:
        return _percent(self.right_tags, self.words)


def _percent(part: int, whole: int) -> float:
    return 100 * part / whole if whole else 0.0


def evaluate(
    gold: Iterable[Tree],
    test: Iterable[Tree | Parse | NoParse | None],
    conventions: Conventions | None = None,
    *,
    max_length: int | None = None,
) -> Scores:
    """Compare the trees pair by pair. A `NoParse`, None or a tree without leaves is a failure.

    It counts against recall. Trees that differ in number or in their words are an error.
    """
    conventions = conventions or Conventions()
    golds = [_Analysis.of(tree) for tree in gold]
    tests = [_Analysis.of(_tree_of(result)) for result in test]
    if not (golds or tests):
        raise UsageError("there are no trees to compare.")
    _check_alignment(golds, tests, conventions.equal_words)
    total = Scores()
    for ours, theirs in zip(golds, tests, strict=True):
        if (
            max_length is None
            or sum(t not in conventions.not_in_length for t in ours.tags) <= max_length
        ):
            total += _compare(ours, theirs, conventions)
    return total


def _tree_of(result: Tree | Parse | NoParse | None) -> Tree:
    if result is None or isinstance(result, NoParse):
        return Tree("")
    return result.tree if isinstance(result, Parse) else result


class _Analysis(NamedTuple):
    """A tree without its traces. A bracket is a label and a bit for each position under it."""

    words: list[str]
    tags: list[str]
    brackets: list[tuple[str, int]]

    @classmethod
    def of(cls, tree: Tree) -> "_Analysis":
        nodes = expect(tree, Tree, "a Tree").constituents()
        tags = {p[0]: node.label for node, p in nodes if node.is_tag}
        words = {i: word for i, word in enumerate(tree.leaves()) if tags.get(i) != "-NONE-"}
        bits = {position: 1 << number for number, position in enumerate(words)}
        return cls(
            [normalize("NFC", treebank_token(word)) for word in words.values()],
            [tags.get(position, "") for position in words],
            [(n.label, sum(bits.get(i, 0) for i in p)) for n, p in nodes if not n.is_tag],
        )


def _check_alignment(
    golds: list[_Analysis], tests: list[_Analysis], equal: Mapping[str, str]
) -> None:
    def text(analysis: _Analysis | None) -> str:
        return " ".join(equal.get(word, word) for word in analysis.words) if analysis else "no tree"

    for number, (gold, test) in enumerate(zip_longest(golds, tests), 1):
        if not (gold and test) or (test.words and text(gold) != text(test)):
            raise UsageError(
                f"there are {len(golds):,} gold trees and {len(tests):,} test trees. The first to "
                f"differ is sentence {number}:\n  gold: {text(gold):.300}\n"
                f"  test: {text(test):.300}"
            )


def _compare(gold: _Analysis, test: _Analysis, conventions: Conventions) -> Scores:
    kept = [i for i, tag in enumerate(gold.tags) if tag not in conventions.deleted]
    mask = sum(1 << i for i in kept)

    def name(label: str) -> str:
        return conventions.equal_labels.get(category(label), category(label))

    def has_gap(span: int) -> bool:
        return bool(((1 << span.bit_length()) - (span & -span)) & mask & ~span)

    def brackets(analysis: _Analysis) -> Counter[tuple[str, int]]:
        return Counter(
            (name(label) if conventions.labelled else "", span & mask)
            for label, span in analysis.brackets
            if span & mask and label and category(label) not in conventions.deleted
            if not conventions.only_discontinuous or has_gap(span & mask)
        )

    wanted, found, failed = brackets(gold), brackets(test), bool(gold.words and not test.words)
    return Scores(
        sentences=1,
        failures=failed,
        gold_brackets=wanted.total(),
        test_brackets=found.total(),
        matched=(wanted & found).total(),
        exact_sentences=wanted == found and not failed,
        crossing=sum(any(a & b not in (0, a, b) for _, b in wanted) for _, a in found.elements()),
        words=len(kept),
        right_tags=0 if failed else sum(name(gold.tags[i]) == name(test.tags[i]) for i in kept),
    )
