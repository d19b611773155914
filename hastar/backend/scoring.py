"""What a sentence's tags and outside scores make of its readings and its spans."""

from collections import defaultdict

import numpy as np

from hastar.errors import NoParse, Reason, UsageError
from hastar.grammar.abstraction import some
from hastar.grammar.arrays import Floats, Ints
from hastar.grammar.lexicon import Readings, spellings
from hastar.grammar.normal import NormalForm
from hastar.inputs import Sentence
from hastar.inputs.sentence import Span


def states_of_tag(normal: NormalForm, tag: str) -> Ints:
    """The tag ``(`` finds ``-LRB-``, as the token does."""
    found = map(normal.states_named, spellings(tag))
    return next((states for states in found if len(states)), normal.states_named(tag))


def allowed_tags(sentence: Sentence, position: int) -> dict[str, float] | None:
    """The tags that a token may have, with their scores. None leaves it to the grammar."""
    tag = sentence.tags[position] if sentence.tags else None
    scores = sentence.tag_scores[position] if sentence.tag_scores else None
    if scores is None:
        return None if tag is None else {tag: 0.0}
    return {name: score for name, score in scores if tag in (None, name)}


def scored_readings(
    normal: NormalForm, sentence: Sentence, position: int, own: Readings
) -> tuple[Readings, Floats]:
    """Those of a token's ``own`` readings that it may have, and the score of each.

    If that leaves none, it gets the allowed tags all the same, as an unknown word would.
    """
    tags = allowed_tags(sentence, position)
    if tags is None:
        return own, np.zeros(len(own.states))
    scores = np.full(len(normal.level.names), -np.inf)
    for tag, score in tags.items():
        scores[states_of_tag(normal, tag)] = score
    states = np.flatnonzero(scores > -np.inf).astype(np.int32)
    if not len(states):
        if tags:
            raise NoParse.unknown(sentence.tokens, position, next(iter(tags)))
        message = f"all tags are ruled out at position {position}."
        raise NoParse(message, Reason.NO_DERIVATION, sentence.tokens, position)
    readings = own.take(scores[own.states] > -np.inf)
    if not len(readings.states):
        readings = normal.lexicon.readings_as(sentence.tokens[position], position, states)
    return readings, scores[readings.states]


def span_gains(normal: NormalForm, sentence: Sentence) -> dict[Span, Floats]:
    """For each span that has scores, that of each state."""
    states = {label: normal.states_named(label) for (label, _, _), _ in sentence.span_scores}
    if unknown := [label for label in states if not len(states[label])]:
        raise UsageError(f"span_scores: the grammar has no label {some(unknown)}.")
    gains = defaultdict[Span, Floats](lambda: np.zeros(len(normal.level.names)))
    for (label, start, end), score in sentence.span_scores:
        if score:
            gains[start, end][states[label]] += score
    return dict(gains)
