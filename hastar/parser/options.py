"""Joins an input with what a call says about it, and checks the result."""

from collections.abc import Iterable
from typing import Any, TypedDict

from attrs import evolve

from hastar.backend import Formalism
from hastar.errors import NoParse, Reason, UsageError, unexpected
from hastar.inputs import Input, Lattice, Scorer, Sentence, as_input, tokens_of
from hastar.inputs.scores import GivenSpanScores, GivenTagScores
from hastar.settings import Algorithm


class Options(TypedDict, total=False):
    """What can be said about one input: another start symbol, and the fields of `Sentence`."""

    start: str | None
    tags: str | Iterable[str | None]
    required: Iterable[tuple[int, int]]
    forbidden: Iterable[tuple[int, int]]
    tag_scores: GivenTagScores
    span_scores: GivenSpanScores


def checked_input(tokens: Input, options: Options, max_length: int | None) -> Sentence | Lattice:
    """The input with its constraints. Raises `NoParse` if it is too long."""
    if unknown := set(options) - set(Options.__annotations__):
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
    constraints: dict[str, Any] = {
        name: value for name, value in options.items() if name != "start" and value is not None
    }
    given = as_input(tokens)
    if constraints:
        if isinstance(given, Lattice):
            raise UsageError(f"{min(constraints)}= is for sentences, not lattices.")
        given = evolve(given, **constraints)
    if max_length is not None:
        _check_length(given, max_length)
    return given


def _check_length(given: Sentence | Lattice, limit: int) -> None:
    if isinstance(given, Sentence):
        length, unit = len(given.tokens), "tokens"
    else:
        length, unit = given.longest_path(), "words on a path"
    if length > limit:
        raise NoParse(
            f"{length:,} {unit} are over the limit of {limit:,}. Raise max_length to allow more.",
            Reason.LENGTH_LIMIT,
            tokens_of(given),
        )


def checked_scorer(scorer: object, formalism: Formalism, algorithm: Algorithm) -> Scorer | None:
    """None and False both stand for the grammar alone."""
    if scorer is None or scorer is False:
        return None
    if not callable(scorer):
        raise unexpected(scorer, "for scorer a function of token lists, as hastar.english.scorer()")
    if not formalism.takes_scores(algorithm):
        raise UsageError("a scorer needs a context-free grammar, and no active chart.")
    return scorer
