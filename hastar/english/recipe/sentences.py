"""Learns the weights by which `hastar.inputs.boundaries` finds the ends of sentences."""

from collections.abc import Iterable, Iterator
from itertools import accumulate

from hastar.english.recipe.conllu import Annotated, paragraphs
from hastar.inputs.boundaries import Gaps
from hastar.inputs.tokenizer import token_offsets
from hastar.training.loglinear import Example, fit

PENALTY = 0.3
LEAST = 0.2  # the weight that is kept


def boundary_weights(sentences: Iterable[Annotated]) -> dict[str, float]:
    """For each feature, what it adds to the log odds of a boundary."""
    examples = [x for paragraph in paragraphs(sentences) for x in _examples(paragraph)]
    odds = {name: round(yes - no, 2) for name, (no, yes) in fit(examples, 2, PENALTY).items()}
    return {name: weight for name, weight in sorted(odds.items()) if abs(weight) >= LEAST}


def _examples(paragraph: list[Annotated]) -> Iterator[Example]:
    text = " ".join(sentence.text for sentence in paragraph)
    starts = set(accumulate(len(sentence.text) + 1 for sentence in paragraph))
    offsets = token_offsets(text)
    gaps, first = Gaps(text, offsets, frozenset()), 0
    for place, (start, _) in enumerate(offsets[1:], 1):
        if gaps.ruling(first, place) is None:
            yield Example(list(gaps.features(first, place)), label=int(start in starts))
        if start in starts:
            first = place
