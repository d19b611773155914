"""The facade: picks algorithm and engine, applies limits, and runs batches."""

import math
from collections.abc import Iterable, Iterator
from functools import partial as bind
from itertools import islice
from threading import Lock
from typing import Any, TypedDict, Unpack

from attrs import evolve

from hastar import batch
from hastar.backends import Backend
from hastar.deduction import Order, Search
from hastar.errors import NoParse, Reason, UsageError
from hastar.formalisms import Model, build_backend, check_settings, choose_engine
from hastar.formats import AnyGrammar
from hastar.grammar import Grammar, Hierarchy
from hastar.inputs import Input, Lattice, Sentence, as_input
from hastar.limits import Budget
from hastar.pcfg.forest import Forest
from hastar.results import Parse
from hastar.settings import (
    MAX_LENGTH,
    MAX_MEMORY,
    Algorithm,
    Decoder,
    Engine,
    Settings,
    check_count,
)


class Options(TypedDict, total=False):
    """What can be said about one input: another start symbol, and the fields of `Sentence`."""

    start: str | None
    tags: str | Iterable[str | None]
    required: Iterable[tuple[int, int]]
    forbidden: Iterable[tuple[int, int]]


class Parser:
    """Finds the best derivation of a sentence, exactly. Threads can share one, and it pickles.

    Args:
        grammar: A `Grammar` or a `Hierarchy` over one, an `LCFRS`, or a `FeatureGrammar`.
        algorithm: ``hastar``, ``cky``, ``knuth``, ``astar`` or ``bridge``, or one of the active
            charts ``earley``, ``left-corner`` and ``bottom-up``. For an LCFRS also ``incremental``.
        engine: ``compiled`` or ``python``. By default compiled, where the algorithm can be.
        decoder: ``viterbi`` for the best derivation, or ``max-rule`` for a better tree where
            symbols have substates. Max-rule is approximate.
        agenda: For an active chart: ``best-first``, ``depth-first`` or ``breadth-first``.
        levels: The coarser levels to search. By default the engine chooses.
        beam: Drop, without proof, what costs this many nats more than its span's best. For an
            LCFRS: keep only this many assignments on the agenda.
        partial: Where `parse` finds no derivation, return the best sequence of chunks.
        max_length: The most tokens that a sentence may have.
        max_memory: The most bytes that the search for one sentence may take.
        timeout: The most seconds that it may take.
    """

    def __init__(
        self,
        grammar: Model,
        algorithm: Algorithm = "hastar",
        engine: Engine | None = None,
        *,
        decoder: Decoder = "viterbi",
        agenda: Order = "best-first",
        levels: Iterable[int] | None = None,
        beam: float | None = None,
        partial: bool = False,
        max_length: int | None = MAX_LENGTH,
        max_memory: float | None = MAX_MEMORY,
        timeout: float | None = None,
    ) -> None:
        self._model = grammar
        self._settings = Settings(
            algorithm=algorithm,
            engine=choose_engine(grammar, algorithm, engine),
            decoder=decoder,
            agenda=agenda,
            levels=levels,
            beam=beam,
            partial=partial,
            max_length=max_length,
            max_memory=max_memory,
            timeout=timeout,
        )
        check_settings(grammar, self._settings)
        self._built: dict[str | None, Backend] = {}
        self._building = Lock()

    @property
    def grammar(self) -> AnyGrammar:
        """The grammar that it parses with."""
        return self._model.grammar if isinstance(self._model, Hierarchy) else self._model

    @property
    def settings(self) -> Settings:
        """The other arguments, with the engine filled in."""
        return self._settings

    def parse(self, tokens: Input, **options: Unpack[Options]) -> Parse:
        """The best derivation. A string is split at spaces. Raises `NoParse` if there is none."""
        return self._backend(options.get("start")).best(*self._prepare(tokens, options))

    def parse_many(
        self,
        sentences: Iterable[Input],
        threads: int = 1,
        *,
        client: Any = None,
        start: str | None = None,
    ) -> Iterator[Parse | NoParse]:
        """A `Parse` or a `NoParse` for each sentence, lazily and in order.

        A string is split into lines. With a Dask ``client``, its workers do the parsing.
        """
        check_count("threads", threads)
        lines = sentences.splitlines() if isinstance(sentences, str) else sentences
        inputs = (as_input(sentence) for sentence in lines)
        return batch.mapped(bind(self._attempt, start), inputs, threads, client)

    def kbest(self, tokens: Input, k: int, **options: Unpack[Options]) -> list[Parse]:
        """The k best derivations, or all if there are fewer. Raises `NoParse` if there is none."""
        check_count("k", k, least=0)
        backend, parses = self._backend(options.get("start")), []
        given, start, budget = self._prepare(tokens, options)
        for parse in islice(backend.ranked(given, start, budget), k):
            budget.check_time()
            parses.append(parse)
        if self._settings.decoder == "max-rule":  # which ranks by posteriors
            return parses
        # The search compares in float32, which may swap two that are all but equal.
        return parses[:1] + sorted(parses[1:], key=lambda parse: -parse.log_prob)

    def ranked(self, tokens: Input, **options: Unpack[Options]) -> Iterator[Parse]:
        """All derivations, best first, each found when it is asked for. There may be no end."""
        return self._backend(options.get("start")).ranked(*self._prepare(tokens, options))

    def forest(self, tokens: Input, **options: Unpack[Options]) -> Forest:
        """All derivations at once, to count, sum and sample."""
        return self._backend(options.get("start")).forest(*self._prepare(tokens, options))

    def trace(self, tokens: Input, **options: Unpack[Options]) -> Search:
        """The Python engine's search, not yet begun. Iterate over it for its steps."""
        return self._backend(options.get("start")).search(*self._prepare(tokens, options))

    def _backend(self, start: str | None) -> Backend:
        """Built on first use, so that a parser that is only sent to a cluster costs nothing.

        A start that is a label needs a grammar of its own.
        """
        grammar = self.grammar
        is_label = (
            start and isinstance(grammar, Grammar) and start not in grammar.rules.symbol_numbers
        )
        key = start if is_label else None
        with self._building:
            if key not in self._built:
                self._built[key] = build_backend(self._model, self._settings, key)
            return self._built[key]

    def _attempt(self, start: str | None, given: Input) -> Parse | NoParse:
        try:
            return self.parse(given, start=start)
        except NoParse as failure:
            return failure.with_traceback(None)  # whose frames would keep the chart alive

    def _prepare(
        self, tokens: Input, options: Options
    ) -> tuple[Sentence | Lattice, str | None, Budget]:
        if unknown := set(options) - set(Options.__annotations__):
            raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
        given, settings = as_input(tokens), self._settings
        constraints: dict[str, Any] = {
            name: value for name, value in options.items() if name != "start" and value is not None
        }
        if isinstance(given, Sentence):
            given = evolve(given, **constraints) if constraints else given
            words, length, unit = given.tokens, len(given.tokens), "tokens"
        elif constraints:
            raise UsageError(f"{min(constraints)}= is for sentences, not lattices.")
        else:
            words, length, unit = (), len({arc.end for arc in given.arcs}), "nodes"
        if length > (settings.max_length or math.inf):
            message = f"{length:,} {unit} are over the limit of {settings.max_length:,}."
            raise NoParse(f"{message} Raise max_length to allow more.", Reason.LENGTH_LIMIT, words)
        limits = settings.max_memory or math.inf, settings.timeout or math.inf
        return given, options.get("start"), Budget(words, *limits)

    def __getstate__(self) -> tuple[Any, ...]:
        return self._model, self._settings

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        self._model, self._settings = state
        self._built, self._building = {}, Lock()

    def __repr__(self) -> str:
        return f"Parser({self.grammar!r}, {self._settings.algorithm!r}, {self._settings.engine!r})"
