"""Tokens, and what the user already knows about their tree."""

from collections.abc import Iterable, Sequence
from operator import index
from typing import Any, Self, TypeAlias

from attrs import asdict, field, frozen

from hastar.errors import UsageError
from hastar.inputs.scores import (
    SpanScores,
    SpanTable,
    TagScores,
    as_span_scores,
    as_tag_scores,
    tags_in,
)
from hastar.spaces import split

Tokens: TypeAlias = str | Iterable[str]
Span: TypeAlias = tuple[int, int]


def _tokens(given: Tokens) -> tuple[str, ...]:
    if isinstance(given, str):
        return tuple(split(given))
    if not isinstance(given, Iterable):
        raise UsageError(f"expected a string or a list of tokens, got {given!r}.")
    tokens = tuple(given)
    for position, token in enumerate(tokens):
        if not isinstance(token, str):
            raise UsageError(f"the token at position {position} is {token!r}, not a string.")
    return tokens


def _tags(tags: str | Iterable[str | None]) -> tuple[str | None, ...]:
    return tuple(split(tags) if isinstance(tags, str) else tags)


def _spans(spans: Iterable[Span]) -> tuple[Span, ...]:
    try:
        return tuple((index(start), index(end)) for start, end in spans)
    except (TypeError, ValueError):
        raise UsageError(f"expected spans like [(0, 2), (3, 5)], got {spans!r}.") from None


@frozen(getstate_setstate=False)
class Sentence:
    """Tokens with constraints. A span ``(i, j)`` is that of ``tokens[i:j]``.

    Attributes:
        tokens: A string is split at ASCII white space.
        tags: For each token its tag, or None to leave it to the parser.
        required: Spans that must be phrases.
        forbidden: Spans of two or more tokens that must not be.
        tag_scores: For each token None, or a natural logarithm for each tag that it may have;
            or a `TagTable` of them all.
        span_scores: For some ``(label, start, end)``, what each such node adds to the score, or
            a `SpanTable` of them all. −∞ forbids the node.
    """

    tokens: tuple[str, ...] = field(converter=_tokens)
    tags: tuple[str | None, ...] = field(default=(), converter=_tags, kw_only=True)
    required: tuple[Span, ...] = field(default=(), converter=_spans, kw_only=True)
    forbidden: tuple[Span, ...] = field(default=(), converter=_spans, kw_only=True)
    tag_scores: Sequence[TagScores | None] = field(
        default=(), converter=as_tag_scores, kw_only=True
    )
    span_scores: SpanScores | SpanTable = field(default=(), converter=as_span_scores, kw_only=True)

    def __attrs_post_init__(self) -> None:
        length = len(self.tokens)
        for name, values in {"tags": self.tags, "tag_scores": self.tag_scores}.items():
            if values and len(values) != length:
                raise UsageError(f"got {len(values)} {name} for {length} tokens.")
        scores = self.span_scores
        scored: tuple[Span, ...] = ()
        if not isinstance(scores, SpanTable):
            scored = tuple((start, end) for (_, start, end), _ in scores)
        elif scores.length != length:
            raise UsageError(f"got a SpanTable over {scores.length} tokens for {length} tokens.")
        for start, end in self.required + self.forbidden + scored:
            if not 0 <= start < end <= length:
                raise UsageError(f"({start}, {end}) is no span of {length} tokens.")
        for start, end in self.forbidden:
            if end - start == 1:
                raise UsageError(f"({start}, {end}) cannot be forbidden: it is a single token.")

    @classmethod
    def from_tagged(cls, tokens: Tokens, separator: str = "/") -> Self:
        """Read tokens like ``dogs/NNS``. One without a tag, or like ``1/2/``, is left open."""
        pairs = [_word_and_tag(token, separator) for token in _tokens(tokens)]
        return cls([word for word, _ in pairs], tags=[tag for _, tag in pairs])

    def named_tags(self) -> set[str]:
        """All that it gives a token, or has a score for."""
        return {tag for tag in self.tags if tag} | tags_in(self.tag_scores)

    def __getstate__(self) -> dict[str, Any]:
        return asdict(self, recurse=False)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """The pickle of an earlier release lacks the newer fields, which get their defaults."""
        type(self).__init__(self, **state)


def _word_and_tag(token: str, separator: str) -> tuple[str, str | None]:
    word, _, tag = token.rpartition(separator)
    if not word:
        return token, None
    return word, tag or None
