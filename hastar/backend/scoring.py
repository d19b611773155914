"""What a sentence's tags, their scores and a scorer make of its readings."""

from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from hastar.arrays import Floats, Ints
from hastar.errors import NoParse, Reason, UsageError
from hastar.grammar.abstraction import some
from hastar.grammar.lexicon import Readings, spellings
from hastar.grammar.normal import NormalForm
from hastar.inputs import Sentence, TagTable
from hastar.inputs.scorers import Scored
from hastar.inputs.scores import TagScores

_LAST_PLACES = WeakKeyDictionary[NormalForm, tuple[tuple[str, ...], Ints]]()


class Tagged(NamedTuple):
    """Each token's readings, and the scores of all of them in a row."""

    found: Sequence[Readings]
    scores: Floats


def states_of_tag(normal: NormalForm, tag: str) -> Ints:
    """The tag ``(`` finds ``-LRB-``, as the token does."""
    found = map(normal.states_named, spellings(tag))
    return next((states for states in found if len(states)), normal.states_named(tag))


def allowed_tags(sentence: Sentence, position: int) -> dict[str, float] | None:
    """The tags that the user allows a token, with their scores. None leaves it to the grammar."""
    tag = sentence.tags[position] if sentence.tags else None
    scores = sentence.tag_scores[position] if sentence.tag_scores else None
    if scores is None:
        return None if tag is None else {tag: 0.0}
    return {name: score for name, score in scores if tag in (None, name)}


def by_user(normal: NormalForm, sentence: Sentence, found: Sequence[Readings]) -> Tagged:
    """Those of each token's readings that its tags allow."""
    if not sentence.tags and (scores := _looked_up(normal, sentence.tag_scores, found)) is not None:
        return Tagged(found, scores)
    pairs = [
        _allowed(normal, sentence.tokens, position, allowed_tags(sentence, position), own)
        for position, own in enumerate(found)
    ]
    return Tagged([readings for readings, _ in pairs], np.concatenate([x for _, x in pairs]))


def by_scorer(normal: NormalForm, sentence: Scored, users: Tagged) -> tuple[Tagged, Floats]:
    """Those of the user's readings that the scorer allows too, and what it adds to each.

    If it rules out all the tags that the user allows a token, it adds nothing there.
    """
    if (scores := _looked_up(normal, sentence.scorer_tags, users.found)) is not None:
        return users, scores
    _check_some_tag_is_known(normal, sentence.scorer_tags)
    ends = list(accumulate(len(readings.states) for readings in users.found))
    each = enumerate(zip(users.found, np.split(users.scores, ends[:-1]), strict=True))
    triples = (_of_token(normal, sentence, position, *own) for position, own in each)
    found, of_user, of_scorer = zip(*triples, strict=True)
    return Tagged(found, np.concatenate(of_user)), np.concatenate(of_scorer)


def _of_token(
    normal: NormalForm, sentence: Scored, position: int, own: Readings, of_user: Floats
) -> tuple[Readings, Floats, Floats]:
    """The readings that remain of one token's, with the user's scores and the scorer's."""
    row = sentence.scorer_tags[position]
    tags = None if row is None else dict(row)
    if allowed_tags(sentence, position) is None:
        readings, of_scorer = _allowed(normal, sentence.tokens, position, tags, own)
        return readings, np.zeros(len(of_scorer)), of_scorer
    of_scorer = _by_state(normal, tags or {})[own.states]
    kept = of_scorer > -np.inf
    if not kept.any():
        return own, of_user, np.zeros(len(of_user))
    return own.take(kept), of_user[kept], of_scorer[kept]


def _check_some_tag_is_known(normal: NormalForm, rows: Sequence[TagScores | None]) -> None:
    if isinstance(rows, TagTable) and rows.tags and _places(normal, rows.tags).max() < 0:
        cause = f"the grammar has none of the scorer's tags, such as {some(rows.tags)}"
        raise UsageError(f"{cause}. Is it the scorer of another grammar?")


def _looked_up(
    normal: NormalForm, table: Sequence[TagScores | None], found: Sequence[Readings]
) -> Floats | None:
    """The scores of all readings at once, if a table keeps them all, as a network's does."""
    counts = [len(readings.states) for readings in found]
    if not (isinstance(table, TagTable) and all(counts)):
        return None
    places = _places(normal, table.tags)[np.concatenate([readings.states for readings in found])]
    if places.min() < 0:
        return None
    scores: Floats = table.scores[np.arange(len(found)).repeat(counts), places]
    return scores if scores.min() > -np.inf else None


def _places(normal: NormalForm, tags: tuple[str, ...]) -> Ints:
    """For each state, the place of the tag that names it, or −1."""
    if (last := _LAST_PLACES.get(normal)) and last[0] == tags:
        return last[1]
    places = np.full(len(normal.level.names), -1)
    for tag in sorted(tags):
        places[states_of_tag(normal, tag)] = tags.index(tag)
    _LAST_PLACES[normal] = tags, places
    return places


def _by_state(normal: NormalForm, tags: dict[str, float]) -> Floats:
    scores = np.full(len(normal.level.names), -np.inf)
    for tag, score in tags.items():
        scores[states_of_tag(normal, tag)] = score
    return scores


def _allowed(
    normal: NormalForm,
    tokens: tuple[str, ...],
    position: int,
    tags: dict[str, float] | None,
    own: Readings,
) -> tuple[Readings, Floats]:
    """Those of a token's ``own`` readings that have one of the tags, and the score of each.

    If that leaves none, it gets the tags all the same, as an unknown word would.
    """
    if tags is None:
        return own, np.zeros(len(own.states))
    scores = _by_state(normal, tags)
    states = np.flatnonzero(scores > -np.inf).astype(np.int32)
    if not len(states):
        if tags:
            raise NoParse.unknown(tokens, position, next(iter(tags)))
        message = f"all tags are ruled out at position {position}."
        raise NoParse(message, Reason.NO_DERIVATION, tokens, position)
    readings = own.take(scores[own.states] > -np.inf)
    if not len(readings.states):
        readings = normal.lexicon.readings_as(tokens[position], position, states)
    return readings, scores[readings.states]
