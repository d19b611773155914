"""Splits English text into sentences and tokens, as the GUM and EWT corpora do.

That is the Penn Treebank's way, except that quotes stay as they are, and that a hyphen is a token
of its own unless it follows a prefix. Each token is a slice of the text.
"""

import re
from collections.abc import Iterable, Iterator
from itertools import pairwise

from hastar.errors import UsageError
from hastar.inputs.boundaries import Gaps, sentence_starts
from hastar.inputs.sentence import Span
from hastar.inputs.token_pattern import token_pattern

_BLANK_LINE = re.compile(r"\n[^\S\n]*\n|\u2029")


def tokenize(text: str, *, abbreviations: Iterable[str] = ()) -> list[str]:
    """The tokens of a text. ``abbreviations``, such as ``"Hon."``, add to those that it knows."""
    return [text[start:end] for start, end in token_offsets(text, _own(abbreviations))]


def split_sentences(text: str, *, abbreviations: Iterable[str] = ()) -> list[list[str]]:
    """The tokens of each sentence of a text. A blank line ends a sentence too."""
    sentences = sentence_offsets(text, abbreviations=abbreviations)
    return [[text[start:end] for start, end in sentence] for sentence in sentences]


def sentence_offsets(text: str, *, abbreviations: Iterable[str] = ()) -> list[list[Span]]:
    """The same, with ``(start, end)`` in the text for each token."""
    own, sentences = _own(abbreviations), []
    for offsets in _paragraphs(text, token_offsets(text, own)):
        starts = [*sentence_starts(Gaps(text, offsets, own)), len(offsets)]
        sentences += [offsets[first:last] for first, last in pairwise(starts)]
    return sentences


def token_offsets(text: str, abbreviations: frozenset[str] = frozenset()) -> list[Span]:
    return [match.span() for match in token_pattern(abbreviations).finditer(text)]


def _paragraphs(text: str, offsets: list[Span]) -> Iterator[list[Span]]:
    first = 0
    for place, ((_, end), (start, _)) in enumerate(pairwise(offsets), 1):
        if start > end and _BLANK_LINE.search(text, end, start):
            yield offsets[first:place]
            first = place
    if offsets:
        yield offsets[first:]


def _own(abbreviations: Iterable[str]) -> frozenset[str]:
    """The user's, each with its full stop."""
    words = abbreviations.split() if isinstance(abbreviations, str) else list(abbreviations)
    for word in words:
        if not isinstance(word, str) or len(word.strip(".").split()) != 1:
            raise UsageError(f"an abbreviation is one word, such as 'Hon.', and not {word!r}.")
    return frozenset(f"{word.strip().removesuffix('.')}." for word in words)
