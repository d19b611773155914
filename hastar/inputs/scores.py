"""Scores from outside the grammar, as a `Sentence` keeps them."""

import math
from collections.abc import Iterable, Mapping, Sequence
from operator import index
from typing import Any, TypeAlias

import numpy as np
from attrs import field, frozen
from numpy.typing import ArrayLike, NDArray

from hastar.errors import UsageError

TagScores: TypeAlias = tuple[tuple[str, float], ...]
LabelledSpan: TypeAlias = tuple[str, int, int]
SpanScores: TypeAlias = tuple[tuple[LabelledSpan, float], ...]


def _labels(labels: Iterable[str]) -> tuple[str, ...]:
    names = None if isinstance(labels, str) or not isinstance(labels, Iterable) else tuple(labels)
    if names is None or not all(isinstance(name, str) for name in names):
        raise UsageError(f"expected labels like ['NP', 'VP'], got {labels!r:.200}.")
    if len(set(names)) < len(names):
        raise UsageError(f"the label {max(names, key=names.count)!r} comes twice.")
    return tuple(map(str, names))


def _array(scores: ArrayLike) -> NDArray[np.float64]:
    try:
        array = np.asarray(scores).astype(np.float64, casting="same_kind")
    except (TypeError, ValueError, RuntimeError) as error:
        raise UsageError(f"expected an array of scores, got {scores!r:.60}: {error}") from None
    array.flags.writeable = False
    return array


@frozen(eq=False, repr=False)
class SpanTable:
    """A score for each label over each span of a sentence, as a neural model gives them.

    Attributes:
        labels: The names of the last axis.
        scores: ``scores[start, end, label]``, of shape (n + 1, n + 1, len(labels)) for n tokens.
            Each is a natural logarithm that such a node adds to the score, and −∞ forbids it.
            Cells with start ≥ end are ignored. The table keeps a read-only copy, in float64.
    """

    labels: tuple[str, ...] = field(converter=_labels)
    scores: NDArray[np.float64] = field(converter=_array)

    def __attrs_post_init__(self) -> None:
        shape, labels = self.scores.shape, len(self.labels)
        if not (len(shape) == 3 and shape[0] == shape[1] > 0 and shape[2] == labels):
            raise UsageError(f"expected scores of shape (n + 1, n + 1, {labels}), got {shape}.")
        if not self.scores.max(initial=0) < math.inf:
            is_bad = ~(self.scores < math.inf) & self._is_span[..., None]
            for start, end, label in np.argwhere(is_bad)[:1].tolist():
                _score((self.labels[label], start, end), self.scores[start, end, label])

    @property
    def length(self) -> int:
        """The number of tokens."""
        return len(self.scores) - 1

    @property
    def _is_span(self) -> NDArray[np.bool_]:
        return ~np.tri(len(self.scores), dtype=bool)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, SpanTable):
            return NotImplemented
        return (self.labels, self.length) == (other.labels, other.length) and np.array_equal(
            self.scores[self._is_span], other.scores[self._is_span]
        )

    def __hash__(self) -> int:
        return hash((self.labels, self.length))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.labels, self.scores)

    def __repr__(self) -> str:
        return f"<SpanTable of {len(self.labels)} labels over {self.length} tokens>"


@frozen(eq=False, repr=False)
class TagTable(Sequence[TagScores]):
    """A score for each tag of each token: the form of ``tag_scores`` that is quickest to parse.

    As a sequence, it has for each token the sorted pairs of a tag and its score.

    Attributes:
        tags: The names of the last axis. A token may have no other.
        scores: ``scores[position, tag]``. Each is a natural logarithm, and −∞ forbids the tag.
    """

    tags: tuple[str, ...] = field(converter=_labels)
    scores: NDArray[np.float64] = field(converter=_array)

    def __attrs_post_init__(self) -> None:
        if (shape := self.scores.shape)[1:] != (len(self.tags),):
            raise UsageError(f"expected scores of shape (n, {len(self.tags)}), got {shape}.")
        if not self.scores.max(initial=0) < math.inf:
            list(self)  # which names the tag

    def __len__(self) -> int:
        return len(self.scores)

    def __getitem__(self, position: Any) -> Any:
        if isinstance(position, slice):
            return TagTable(self.tags, self.scores[position])
        return _tags(zip(self.tags, self.scores[index(position)].tolist(), strict=True))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, TagTable):
            return NotImplemented
        return self.tags == other.tags and np.array_equal(self.scores, other.scores)

    def __hash__(self) -> int:
        return hash((self.tags, len(self)))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.tags, self.scores)

    def __repr__(self) -> str:
        return f"<TagTable of {len(self.tags)} tags for {len(self)} tokens>"


GivenTagScores: TypeAlias = Iterable[Mapping[str, float] | TagScores | None]
GivenSpanScores: TypeAlias = Mapping[LabelledSpan, float] | SpanScores | SpanTable


def as_tag_scores(given: GivenTagScores) -> Sequence[TagScores | None]:
    """For each token its sorted pairs of tag and score. One at −∞ is left out."""
    if isinstance(given, TagTable):
        return given
    try:
        rows = [None if row is None else dict(row).items() for row in given]
        return tuple(None if row is None else _tags(row) for row in rows)
    except UsageError:
        raise
    except (TypeError, ValueError):
        example = "[{'VB': -0.1, 'NN': -2.3}, None]"
        raise UsageError(f"expected tag_scores like {example}, got {given!r:.200}.") from None


def tags_in(rows: Sequence[TagScores | None]) -> set[str]:
    """All that some tag scores name."""
    if isinstance(rows, TagTable):
        return set(rows.tags)
    return {tag for row in rows for tag, _ in row or ()}


def _tags(pairs: Iterable[tuple[str, Any]]) -> TagScores:
    return tuple(sorted((_name(tag), _score(tag, x)) for tag, x in pairs if float(x) != -math.inf))


def as_span_scores(given: GivenSpanScores) -> SpanScores | SpanTable:
    """A table, or the sorted pairs of a labelled span and its score."""
    if isinstance(given, SpanTable):
        return given
    try:
        spans = {(_name(x), index(i), index(j)): score for (x, i, j), score in dict(given).items()}
        return tuple(sorted((span, _score(span, score)) for span, score in spans.items()))
    except UsageError:
        raise
    except (TypeError, ValueError):
        example = "{('NP', 0, 2): 1.5}, or a SpanTable"
        raise UsageError(f"expected span_scores like {example}, got {given!r:.200}.") from None


def _name(label: object) -> str:
    if not isinstance(label, str):
        raise TypeError
    return str(label)


def _score(of: object, score: Any) -> float:
    if math.isnan(score) or score == math.inf:
        raise UsageError(f"the score of {of!r} is {score}, not a finite number or -inf.")
    return float(score)
