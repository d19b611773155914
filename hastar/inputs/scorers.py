"""What scores sentences for a parser."""

from collections.abc import Iterable, Sequence
from typing import Protocol, Self

from attrs import field, fields_dict, frozen

from hastar.errors import UsageError, unexpected
from hastar.inputs.scores import GivenTagScores, SpanTable, TagScores, as_tag_scores, tags_in
from hastar.inputs.sentence import Sentence


class Scorer(Protocol):
    """Scores the tags and the spans of sentences. Threads may call it at once."""

    def __call__(
        self, sentences: list[list[str]], /
    ) -> Iterable[tuple[GivenTagScores | None, SpanTable | None]]:
        """For each list of tokens, its ``tag_scores`` and its ``span_scores``.

        Each list has at least one token. Either result may be None, which adds nothing.
        """


@frozen(getstate_setstate=False)
class Scored(Sentence):
    """A sentence with what a scorer adds to its ``tag_scores`` and its ``span_scores``."""

    scorer_tags: Sequence[TagScores | None] = field(kw_only=True)
    scorer_spans: SpanTable | None = field(kw_only=True)

    @classmethod
    def of(cls, given: Sentence, tags: GivenTagScores | None, spans: SpanTable | None) -> Self:
        """From a scorer's result, which is checked."""
        if not isinstance(spans, SpanTable | None):
            raise unexpected(spans, "a SpanTable or None for the spans")
        rows = as_tag_scores(() if tags is None else tags)
        lengths = {"tags": None if tags is None else len(rows), "spans": spans and spans.length}
        for what, length in lengths.items():
            if length not in (None, len(given.tokens)):
                raise UsageError(f"got the {what} of {length} tokens for {len(given.tokens)}.")
        own = {name: getattr(given, name) for name in fields_dict(Sentence)}
        return cls(**own, scorer_tags=rows, scorer_spans=spans)

    def named_tags(self) -> set[str]:
        return super().named_tags() | tags_in(self.scorer_tags)


def scored(scorer: Scorer, sentences: Sequence[Sentence]) -> list[Scored]:
    """The sentences after one call of the scorer."""
    results = scorer([list(sentence.tokens) for sentence in sentences])
    if not isinstance(results, Iterable) or len(results := list(results)) != len(sentences):
        raise unexpected(
            results, f"from the scorer a result for each of {len(sentences)} sentences"
        )
    found = []
    for sentence, result in zip(sentences, results, strict=True):
        try:
            if not (isinstance(result, tuple | list) and len(result) == 2):
                raise unexpected(result, "a pair of tag scores and a SpanTable")
            found.append(Scored.of(sentence, *result))
        except UsageError as error:
            raise UsageError(f"the scorer, on {' '.join(sentence.tokens)!r:.60}: {error}") from None
    return found
