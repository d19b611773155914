"""The beginning of a sentence, to be extended word by word."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Self

from attrs import evolve, field, frozen

from hastar.backend import Budget
from hastar.errors import NoParse, Reason, expect
from hastar.inputs import Sentence
from hastar.parser.options import checked_input
from hastar.settings import Settings

if TYPE_CHECKING:
    from hastar.compiled.prefixes.model import Column, LanguageModel


@frozen(eq=False)
class Predictor:
    """What the prefixes of one parser and start share. ``anew`` makes one from its tokens."""

    model: "LanguageModel"
    goal: int
    settings: Settings
    anew: Callable[[tuple[str, ...]], "Prefix"]

    def first(self) -> "Prefix":
        """The one without words."""
        return Prefix((), self, (self.model.first(self.goal),))


@frozen(repr=False)
class Prefix:
    """Some ``tokens`` that a sentence may begin with. `Parser.prefix` makes one.

    It never changes, and shares its work with the prefixes that extend it.
    """

    tokens: tuple[str, ...]
    _predictor: Predictor = field(eq=False)
    _columns: "tuple[Column, ...]" = field(eq=False)
    log_prob: float = field(init=False)
    """ln P(a sentence begins with these tokens), which may be −∞."""

    @log_prob.default
    def _of_the_last_column(self) -> float:
        return self._columns[-1].log_prob

    @property
    def sentence_log_prob(self) -> float:
        """ln P(these tokens are the whole sentence)."""
        return self._columns[-1].log_end

    def extended(self, word: str) -> Self:
        """The prefix with one more word."""
        predictor, tokens = self._predictor, (*self.tokens, expect(word, str, "a word"))
        checked_input(Sentence(tokens), {}, predictor.settings.max_length)
        budget = Budget.of(predictor.settings, tokens)
        column = predictor.model.extended(self._columns, word, predictor.goal, budget)
        return evolve(self, tokens=tokens, columns=(*self._columns, column))

    def next_words(self) -> dict[str | None, float]:
        """ln P(word | tokens) for each word that can follow, and None for the end, likeliest first.

        Raises `NoParse` if no sentence begins with these tokens.
        """
        if self.log_prob == -math.inf:
            place = sum(column.log_prob > -math.inf for column in self._columns[1:])
            words = self._predictor.model.next_words(self._columns[place])
            failure = NoParse("no sentence begins like this.", Reason.NO_DERIVATION, self.tokens)
            raise failure.stopped_at(place, list(words))
        return self._predictor.model.next_words(self._columns[-1])

    def __reduce__(self) -> tuple[Any, ...]:
        return self._predictor.anew, (self.tokens,)

    def __repr__(self) -> str:
        return f"<Prefix {' '.join(self.tokens)!r}, log_prob {self.log_prob:.4f}>"
