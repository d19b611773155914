"""The figures of an evaluation."""

from typing import Any

from attrs import asdict, astuple, frozen


@frozen(getstate_setstate=False)
class Scores:
    """Counts over some sentences, which add up. The properties are percentages.

    Only evalb's conventions leave sentences ``skipped``, and so out of all other counts.
    """

    sentences: int = 0
    failures: int = 0
    gold_brackets: int = 0
    test_brackets: int = 0
    matched: int = 0
    exact_sentences: int = 0
    crossing: int = 0
    words: int = 0
    right_tags: int = 0
    skipped: int = 0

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
        return _percent(self.exact_sentences, self.sentences - self.skipped)

    @property
    def tagging_accuracy(self) -> float:
        return _percent(self.right_tags, self.words)

    def __getstate__(self) -> dict[str, Any]:
        return asdict(self)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """The pickle of an earlier release lacks the newer counts."""
        Scores.__init__(self, **state)


def _percent(part: int, whole: int) -> float:
    return 100 * part / whole if whole else 0.0
