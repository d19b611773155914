"""The backend of any formalism that has a rule system for the runner, and nothing else."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple, Self

from hastar.backend.budget import Budget
from hastar.backend.forest import EdgeForest, Node
from hastar.backend.protocols import Forest
from hastar.backend.ranking import led_by
from hastar.deduction import Derivations, Edge, Hypergraph, Search, System, derivation
from hastar.errors import NoParse, Reason, UsageError
from hastar.inputs import Lattice, Sentence
from hastar.results import AnyRule, Parse, Stats
from hastar.settings import Settings


def check_plain_settings(settings: Settings) -> None:
    """Refuse the options that need a chart of spans."""
    if settings.decoder == "max-rule" or settings.levels or settings.partial:
        raise UsageError("max-rule, levels and partial are for context-free grammars only.")


def check_plain_sentence(given: Sentence | Lattice) -> Sentence:
    """Refuse a lattice, and scores from outside."""
    if isinstance(given, Lattice):
        raise UsageError("lattices are for context-free grammars only.")
    if given.tag_scores or given.span_scores:
        raise UsageError("tag_scores and span_scores are for context-free grammars only.")
    return given


class Begun(NamedTuple):
    """A search, and a function that sums up its work once it has run."""

    search: Search
    stats: Callable[[], Stats]


class RunnerBackend(ABC):
    """A subclass gives the rule system for a sentence, and reads parses off its edges."""

    def __init__(self, settings: Settings, start: str, rules: Sequence[AnyRule]) -> None:
        self.settings, self.start, self._own_rules = settings, start, rules

    @abstractmethod
    def system(self, sentence: Sentence, budget: Budget) -> System:
        """The rule system of a sentence. Raises `NoParse` for an unknown word."""

    @abstractmethod
    def begin(self, sentence: Sentence, budget: Budget) -> Begun:
        """The search for the best derivation."""

    @abstractmethod
    def result(
        self, sentence: Sentence, edges: list[Edge[Any, Any]], stats: Stats, exact: bool
    ) -> Parse:
        """The parse with these edges, in preorder."""

    def node(self, edge: Edge[Any, Any]) -> Node | None:
        """The node that an edge of the `derivations` makes, for a forest's marginals and counts."""
        return None

    def derivations(self, sentence: Sentence, budget: Budget) -> Derivations:
        """All derivations, each once."""
        every = Derivations(self.system(sentence, budget))
        budget.run(every.search)
        return every

    def for_batch(self, inputs: Sequence[Sentence], budget: Budget) -> Self:
        return self

    def best(self, sentence: Sentence, budget: Budget) -> Parse:
        beam = self.settings.beam
        widths = [beam, math.inf] if beam else [math.inf]  # a beam may lose every parse
        for width in widths:
            search, stats = self.begin(sentence, budget)
            search.agenda.width = width
            if goal := budget.run(search):
                return self.result(sentence, derivation(goal), stats(), self.settings.exact)
        raise self.not_found(sentence)

    def not_found(self, sentence: Sentence) -> NoParse:
        """Why the search for the best derivation has none."""
        if self.settings.prune is None or not sentence.tokens:
            return self.failure(sentence)
        message = "no derivation was found with pruning. A greater prune, or none, may find one."
        return NoParse(message, Reason.NO_DERIVATION, sentence.tokens)

    def ranked(self, sentence: Sentence, budget: Budget, distinct: bool) -> Iterator[Parse]:
        every = self._enumerated(sentence, budget)
        if self.settings.exact:
            yield from led_by(self.best(sentence, budget), every)
        else:
            yield from every

    def forest(self, sentence: Sentence, budget: Budget) -> Forest:
        try:
            every, failure = self.derivations(sentence, budget), self.failure(sentence)
        except NoParse as error:
            if error.reason not in (Reason.UNKNOWN_WORD, Reason.UNKNOWN_TAG):
                raise
            every, failure = Derivations(Hypergraph([], goal="nothing")), error
        stats = Stats.of("sample", "python", 0.0, assignments=every.search.made)
        parse = partial(self.result, sentence, stats=stats, exact=True)
        return EdgeForest(every, self._own_rules, self.node, parse, failure, budget)

    def search(self, sentence: Sentence, budget: Budget) -> Search:
        return self.begin(sentence, budget).search

    def _enumerated(self, sentence: Sentence, budget: Budget) -> Iterator[Parse]:
        every = self.derivations(sentence, budget)
        if not every.count():
            raise self.failure(sentence)
        stats = Stats.of("knuth", "python", budget.elapsed(), assignments=every.search.made)
        for edges in every:
            yield self.result(sentence, edges, stats, exact=True)

    def failure(self, sentence: Sentence) -> NoParse:
        """Why a sentence whose words are known has no parse."""
        if not sentence.tokens:
            return NoParse("the sentence is empty.", Reason.EMPTY)
        message = f"no derivation exists from the start symbol {self.start}"
        message += " under these constraints." if sentence.required or sentence.forbidden else "."
        return NoParse(message, Reason.NO_DERIVATION, sentence.tokens)
