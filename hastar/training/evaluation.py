"""Scores parses against a treebank."""

import logging
from collections.abc import Iterable
from itertools import zip_longest
from statistics import fmean
from typing import NamedTuple

from hastar.errors import NoParse, UsageError
from hastar.results import Parse
from hastar.training.comparison import Analysis, compare
from hastar.training.conventions import Conventions
from hastar.training.scores import Scores
from hastar.trees import Tree

__all__ = ["Conventions", "Scores", "evaluate"]  # pickles of release 0.1 look for the two here

Result = Tree | Parse | NoParse | None


class Scored(NamedTuple):
    """One sentence's length, as the conventions count it, and its scores."""

    length: int
    scores: Scores


def evaluate(
    gold: Iterable[Tree],
    test: Iterable[Result],
    conventions: Conventions | None = None,
    *,
    max_length: int | None = None,
) -> Scores:
    """Compare the trees pair by pair. A `NoParse`, None or a tree without leaves is a failure.

    It counts against recall, but evalb's conventions skip it. Trees that differ in number or in
    their words are an error.
    """
    return total(score_each(gold, test, conventions or Conventions()), max_length)


def evaluate_each(
    gold: Iterable[Tree], test: Iterable[Result], conventions: Conventions | None = None
) -> list[Scores]:
    """The same, for each sentence. They add up to what `evaluate` gives."""
    return [scored.scores for scored in score_each(gold, test, conventions or Conventions())]


def sentence_f1(scores: Scores) -> float | None:
    """It is 100 where both trees rightly have no brackets, and None for what does not count."""
    if scores.skipped or not scores.sentences:
        return None
    return 100.0 if scores.exact_sentences else scores.f1


def mean_f1(sentences: Iterable[Scores]) -> float:
    """The mean of `sentence_f1`, in which a short sentence counts as much as a long one."""
    return fmean([f1 for f1 in map(sentence_f1, sentences) if f1 is not None] or [0])


def total(sentences: Iterable[Scored], max_length: int | None = None) -> Scores:
    """The sum over the sentences of up to this length."""
    short = (x.scores for x in sentences if max_length is None or x.length <= max_length)
    return sum(short, Scores())


def score_each(
    gold: Iterable[Tree], test: Iterable[Result], conventions: Conventions
) -> list[Scored]:
    """The scores of each sentence."""
    golds = [Analysis.of(tree) for tree in gold]
    tests = [Analysis.of(_tree_of(result)) for result in test]
    if not (golds or tests):
        raise UsageError("there are no trees to compare.")
    compared = [compare(*pair, conventions) for pair in zip(golds, tests, strict=False)]
    differing = [number for number, scores in enumerate(compared) if scores is None]
    allowed = min(conventions.evalb.max_errors, len(golds) - 1) if conventions.evalb else 0
    if len(differing) > allowed or len(golds) != len(tests):
        raise _misaligned(golds, tests, min(differing, default=len(compared)))

    every = [scores or Scores(sentences=1, skipped=1) for scores in compared]
    if skipped := [number for number, scores in enumerate(every, 1) if scores.skipped]:
        logging.getLogger("hastar").warning(
            "sentence %d: skipped, as evalb skips a failed parse, and one whose words differ after "
            "deletion (%d in all).",
            skipped[0],
            len(skipped),
        )
    return [Scored(tree.length(conventions), x) for tree, x in zip(golds, every, strict=True)]


def _tree_of(result: Result) -> Tree:
    if result is None or isinstance(result, NoParse):
        return Tree("")
    return result.tree if isinstance(result, Parse) else result


def _misaligned(golds: list[Analysis], tests: list[Analysis], first: int) -> UsageError:
    pair = list(zip_longest(golds, tests))[first]
    gold, test = (" ".join(tree.spoken().words) if tree else "no tree" for tree in pair)
    return UsageError(
        f"there are {len(golds):,} gold trees and {len(tests):,} test trees. The first to "
        f"differ is sentence {first + 1}:\n  gold: {gold:.300}\n  test: {test:.300}"
    )
