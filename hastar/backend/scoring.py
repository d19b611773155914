"""What a sentence's tags and their scores make of its readings."""

import numpy as np

from hastar.errors import NoParse, Reason
from hastar.grammar.arrays import Floats, Ints
from hastar.grammar.lexicon import Readings, spellings
from hastar.grammar.normal import NormalForm
from hastar.inputs import Sentence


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
