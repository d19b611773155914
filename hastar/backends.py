"""What a `Parser` asks of a kind of grammar, and the answers of those that the runner searches."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import NoReturn, Protocol

from hastar.deduction import Derivations, Edge, Search, System, derivation
from hastar.errors import NoParse, Reason, UsageError
from hastar.inputs import Lattice, Sentence
from hastar.limits import Budget
from hastar.pcfg.forest import Forest
from hastar.results import Parse, Stats
from hastar.settings import Settings


class Backend(Protocol):
    """The methods of `Parser`, for a prepared input and a start symbol or None."""

    def best(self, given: Sentence | Lattice, start: str | None, budget: Budget) -> Parse: ...
    def ranked(
        self, given: Sentence | Lattice, start: str | None, budget: Budget
    ) -> Iterator[Parse]: ...
    def forest(self, given: Sentence | Lattice, start: str | None, budget: Budget) -> Forest: ...
    def search(self, given: Sentence | Lattice, start: str | None, budget: Budget) -> Search: ...


class RunnerBackend(ABC):
    """A kind of grammar that has a rule system for a sentence, and reads parses off its edges."""

    def __init__(self, settings: Settings, start: str) -> None:
        self.settings, self._start = settings, start

    @abstractmethod
    def system(self, sentence: Sentence, start: str | None) -> System:
        """The rule system that has each derivation once. Raises `NoParse` for an unknown word."""

    @abstractmethod
    def begin(
        self, sentence: Sentence, start: str | None, budget: Budget
    ) -> tuple[Search, Callable[[], Stats]]:
        """The search for the best derivation, and a function that sums up its work."""

    @abstractmethod
    def result(self, sentence: Sentence, edges: list[Edge], stats: Stats, exact: bool) -> Parse:
        """The parse with these edges, in preorder."""

    def best(self, given: Sentence | Lattice, start: str | None, budget: Budget) -> Parse:
        sentence, beam = self._sentence(given), self.settings.beam
        for width in (beam, math.inf) if beam else (math.inf,):  # a beam may lose every parse
            search, stats = self.begin(sentence, start, budget)
            search.agenda.width = width
            if goal := budget.run(search):
                return self.result(sentence, derivation(goal), stats(), self.settings.exact)
        raise self._failure(sentence, start)

    def ranked(
        self, given: Sentence | Lattice, start: str | None, budget: Budget
    ) -> Iterator[Parse]:
        sentence = self._sentence(given)
        first = self.best(given, start, budget) if self.settings.exact else None
        if first:
            yield first
        every = self._derivations(sentence, start, budget)
        if not every.count():
            raise self._failure(sentence, start)
        stats = Stats("knuth", "python", budget.elapsed(), every.search.made, 0, 0, ())
        for edges in every:
            if (parse := self.result(sentence, edges, stats, True)) == first:
                first = None
            else:
                yield parse

    def forest(self, given: Sentence | Lattice, start: str | None, budget: Budget) -> Forest:
        try:
            return _Count(self._derivations(self._sentence(given), start, budget).count())
        except NoParse as failure:
            if failure.reason in (Reason.UNKNOWN_WORD, Reason.UNKNOWN_TAG):
                return _Count(0)
            raise

    def search(self, given: Sentence | Lattice, start: str | None, budget: Budget) -> Search:
        return self.begin(self._sentence(given), start, budget)[0]

    def _derivations(self, sentence: Sentence, start: str | None, budget: Budget) -> Derivations:
        every = Derivations(self.system(sentence, start))
        budget.run(every.search)
        return every

    def _sentence(self, given: Sentence | Lattice) -> Sentence:
        if isinstance(given, Lattice) or given.required or given.forbidden:
            raise UsageError("lattices and span constraints are for context-free grammars only.")
        return given

    def _failure(self, sentence: Sentence, start: str | None) -> NoParse:
        if not sentence.tokens:
            return NoParse("the sentence is empty.", Reason.EMPTY)
        message = f"no derivation exists from the start symbol {start or self._start}."
        return NoParse(message, Reason.NO_DERIVATION, sentence.tokens)


class _Count(Forest):
    """A forest that can only be counted."""

    def __init__(self, count: int | float) -> None:
        self._count = count

    def __bool__(self) -> bool:
        return self._count > 0

    def count(self) -> int | float:
        return self._count

    def log_inside(self) -> NoReturn:
        raise UsageError("only a context-free grammar's forest has sums. This one can be counted.")

    _distribution = log_inside
