"""Scores from outside the grammar, as a `Sentence` keeps them."""

import math
from collections.abc import Iterable, Mapping
from operator import index
from typing import Any, TypeAlias

from hastar.errors import UsageError

TagScores: TypeAlias = tuple[tuple[str, float], ...]
LabelledSpan: TypeAlias = tuple[str, int, int]
SpanScores: TypeAlias = tuple[tuple[LabelledSpan, float], ...]

GivenTagScores: TypeAlias = Iterable[Mapping[str, float] | TagScores | None]
GivenSpanScores: TypeAlias = Mapping[LabelledSpan, float] | SpanScores


def as_tag_scores(given: GivenTagScores) -> tuple[TagScores | None, ...]:
    """For each token its sorted pairs of tag and score. One at −∞ is left out."""
    try:
        rows = [None if row is None else dict(row).items() for row in given]
        return tuple(None if row is None else _tags(row) for row in rows)
    except UsageError:
        raise
    except (TypeError, ValueError):
        example = "[{'VB': -0.1, 'NN': -2.3}, None]"
        raise UsageError(f"expected tag_scores like {example}, got {given!r:.200}.") from None


def _tags(pairs: Iterable[tuple[str, Any]]) -> TagScores:
    return tuple(sorted((_name(tag), _score(tag, x)) for tag, x in pairs if float(x) != -math.inf))


def as_span_scores(given: GivenSpanScores) -> SpanScores:
    """The sorted pairs of a labelled span and its score."""
    try:
        spans = {(_name(x), index(i), index(j)): score for (x, i, j), score in dict(given).items()}
        return tuple(sorted((span, _score(span, score)) for span, score in spans.items()))
    except UsageError:
        raise
    except (TypeError, ValueError):
        example = "{('NP', 0, 2): 1.5}"
        raise UsageError(f"expected span_scores like {example}, got {given!r:.200}.") from None


def _name(label: object) -> str:
    if not isinstance(label, str):
        raise TypeError
    return str(label)


def _score(of: object, score: Any) -> float:
    if not math.isfinite(score):
        raise UsageError(f"the score of {of!r} is {score}, not a finite number.")
    return float(score)
