"""Every error that hastar raises on purpose, and its warnings."""

from collections.abc import Sequence
from enum import StrEnum
from numbers import Integral, Real
from typing import Any, TypeVar

T = TypeVar("T")


class HastarError(Exception):
    """The root of hastar's errors."""


class UsageError(HastarError, ValueError):
    """An argument that makes no sense, or an option that does not go with another."""


class GrammarError(HastarError, ValueError):
    """A grammar, abstraction or hierarchy that is not valid."""


class FormatError(HastarError, ValueError):
    """A text or file that cannot be read or written. It prints as ``source:line: cause``."""

    def __init__(self, cause: str, source: str, line: int | None = None) -> None:
        super().__init__(cause, source, line)
        self.cause, self.source, self.line = cause, source, line

    def __str__(self) -> str:
        place = self.source if self.line is None else f"{self.source}:{self.line}"
        return f"{place}: {self.cause}"


class LimitReached(HastarError):
    """A run of a search, or an analysis, has used the steps, time or memory that it was given."""


class InexactWarning(UserWarning):
    """A search has met rules, estimates or an abstraction under which it may miss the best."""


class Reason(StrEnum):
    """Why a sentence has no parse."""

    EMPTY = "empty"
    UNKNOWN_WORD = "unknown-word"
    UNKNOWN_TAG = "unknown-tag"
    NO_DERIVATION = "no-derivation"
    LENGTH_LIMIT = "length-limit"
    MEMORY_LIMIT = "memory-limit"
    TIME_LIMIT = "time-limit"


class NoParse(HastarError):
    """A sentence without a parse. Batches yield it in place of a result.

    ``position`` is the index of the first unknown word or tag, if that is the reason.
    ``viable_prefix`` is how many tokens begin some sentence, or None where that is costly to know.
    """

    def __init__(
        self,
        message: str,
        reason: Reason,
        tokens: tuple[str, ...] = (),
        position: int | None = None,
        viable_prefix: int | None = None,
    ) -> None:
        super().__init__(message)
        self.reason, self.tokens, self.position = reason, tokens, position
        self.viable_prefix = viable_prefix

    @classmethod
    def unknown(
        cls, tokens: tuple[str, ...], position: int, tag: str | None = None, hint: str = ""
    ) -> "NoParse":
        """The failure for a word, or for its given tag, that the grammar lacks."""
        if tag is not None:
            message = f"the grammar has no tag {tag!r} (position {position})."
            return cls(message, Reason.UNKNOWN_TAG, tokens, position)
        message = (
            f"the word {tokens[position]!r} at position {position} is not in the grammar.{hint}"
        )
        return cls(message, Reason.UNKNOWN_WORD, tokens, position)

    def stopped_at(self, length: int, words: Sequence[str | None]) -> "NoParse":
        """The failure with its viable prefix, after which these words could come, or None."""
        names = [repr(word) for word in words if word is not None]
        names = names[:4] + ["the end"] * (None in words) + ["others"] * (len(names) > 4)
        could = " or ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
        if length == len(self.tokens):
            where = "The sentence ends too early."
        else:
            where = f"The word {self.tokens[length]!r} cannot stand at position {length}."
        sentences = [str(self), "" if length == self.position else where]
        sentences.append(could and f"Expected there: {could}.")
        message = " ".join(filter(None, sentences))
        return NoParse(message, self.reason, self.tokens, self.position, length)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, NoParse) and self._arguments() == other._arguments()

    def __hash__(self) -> int:
        return hash(self._arguments())

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), self._arguments()

    def _arguments(self) -> tuple[str, Reason, tuple[str, ...], int | None, int | None]:
        return str(self), self.reason, self.tokens, self.position, self.viable_prefix


def check_count(name: str, value: object, least: int = 1) -> None:
    """Refuse what is not a whole number of at least ``least``."""
    if not (isinstance(value, Integral) and int(value) >= least):
        raise UsageError(f"{name} must be a whole number of at least {least}, not {value!r}.")


def check_limit(name: str, value: object) -> None:
    """Refuse what is neither a positive number nor None."""
    if value is not None and not (isinstance(value, Real) and float(value) > 0):
        raise UsageError(f"{name} must be a positive number or None, not {value!r}.")


def expect(value: object, kind: type[T], what: str) -> T:
    """The value, if it is of this type. ``what`` names the type in the error."""
    if isinstance(value, kind):
        return value
    raise unexpected(value, what)


def unexpected(value: object, what: str) -> UsageError:
    """The error for a value that is not ``what`` it should be."""
    is_nltk = type(value).__module__.startswith("nltk")
    hint = " Convert it with hastar.interop.nltk.from_nltk." if is_nltk else ""
    return UsageError(f"expected {what}, got {value!r:.60}.{hint}")
