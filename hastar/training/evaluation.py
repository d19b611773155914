"""Scores parses against a treebank, by the conventions of evalb."""

from collections import Counter
from collections.abc import Iterable, Mapping
from itertools import zip_longest
from typing import NamedTuple, Self
from unicodedata import normalize

from attrs import astuple, field, frozen

from hastar.errors import NoParse, UsageError, expect
from hastar.formats.files import PathLike
from hastar.results import Parse
from hastar.training.prm import read_prm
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
        numbers, sets, equal = read_prm(path, encoding)
        return cls(
            labelled=bool(numbers["LABELED"]),
            deleted=frozenset(sets["DELETE_LABEL"]),
            not_in_length=frozenset(sets["DELETE_LABEL_FOR_LENGTH"]),
            equal_labels=equal["EQ_LABEL"],
            equal_words=equal["EQ_WORD"],
            cutoff=numbers["CUTOFF_LEN"],
        )

    def __str__(self) -> str:
        kind = "labelled" if self.labelled else "unlabelled"
        only = ", only those with gaps" if self.only_discontinuous else ""
        pairs = {**self.equal_labels, **self.equal_words}
        equal = ", ".join(f"{name} = {other}" for name, other in pairs.items())
        return (
            f"brackets: {kind}, without function tags{only}\n"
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
        length = sum(tag not in conventions.not_in_length for tag in ours.tags)
        if max_length is None or length <= max_length:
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
        tags = {positions[0]: node.label for node, positions in nodes if node.is_tag}
        words = {i: word for i, word in enumerate(tree.leaves()) if tags.get(i) != "-NONE-"}
        bits = {position: 1 << number for number, position in enumerate(words)}
        return cls(
            words=[normalize("NFC", treebank_token(word)) for word in words.values()],
            tags=[tags.get(position, "") for position in words],
            brackets=[
                (node.label, sum(bits.get(i, 0) for i in positions))
                for node, positions in nodes
                if not node.is_tag
            ],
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

    def brackets(analysis: _Analysis) -> Counter[tuple[str, int]]:
        counted: Counter[tuple[str, int]] = Counter()
        for label, whole_span in analysis.brackets:
            span = whole_span & mask
            if not span or not label or category(label) in conventions.deleted:
                continue
            if conventions.only_discontinuous and not _gaps(span) & mask:
                continue
            counted[name(label) if conventions.labelled else "", span] += 1
        return counted

    wanted, found = brackets(gold), brackets(test)
    failed = bool(gold.words and not test.words)
    crossing = sum(any(_cross(span, other) for _, other in wanted) for _, span in found.elements())
    return Scores(
        sentences=1,
        failures=failed,
        gold_brackets=wanted.total(),
        test_brackets=found.total(),
        matched=(wanted & found).total(),
        exact_sentences=wanted == found and not failed,
        crossing=crossing,
        words=len(kept),
        right_tags=0 if failed else sum(name(gold.tags[i]) == name(test.tags[i]) for i in kept),
    )


def _gaps(span: int) -> int:
    """The bits that a span lacks between its lowest and its highest."""
    lowest, above_highest = span & -span, 1 << span.bit_length()
    return (above_highest - lowest) & ~span


def _cross(span: int, other: int) -> bool:
    """Whether two spans overlap, though neither holds the other."""
    return span & other not in (0, span, other)
