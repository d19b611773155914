"""The facade: checks each input once, and hands it to the backend with its limits."""

import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial as bind
from itertools import islice
from threading import Lock
from typing import TYPE_CHECKING, Any, Generic, Literal, NamedTuple, Self, Unpack, cast

from hastar.backend import Backend, Budget, Forest
from hastar.backend.ranking import first_of_each_tree
from hastar.errors import NoParse, UsageError, check_count
from hastar.grammar import Hierarchy
from hastar.inputs import Input, Lattice, Sentence, as_input, tokens_of
from hastar.inputs.scorers import Scorer, scored
from hastar.inputs.sentence import Tokens
from hastar.parser.batches import Job, mapped
from hastar.parser.formalisms import Model, Parsable, choose_engine, formalism_of
from hastar.parser.options import Options, checked_input, checked_scorer
from hastar.parser.prefixes import Predictor, Prefix
from hastar.parser.windows import with_readiness
from hastar.pcfg.backend import ContextFree
from hastar.results import Parse, R
from hastar.settings import (
    MAX_LENGTH,
    MAX_MEMORY,
    Algorithm,
    Decoder,
    Engine,
    Order,
    Settings,
)
from hastar.spaces import split_lines

if TYPE_CHECKING:
    import hastar.deduction
    import hastar.formats
else:  # for `typing.get_type_hints`, which then imports what it needs
    hastar = sys.modules["hastar"]

STARTS = 2  # other start symbols that stay prepared, as each may need a grammar of its own
SCORES_BYTES = 512  # for each pair of positions: about what a scorer takes for 30 labels


class _Request(NamedTuple):
    backend: Backend[Any]
    given: Sentence | Lattice
    budget: Budget

    def ranked(self, distinct: bool) -> Iterator[Parse[Any]]:
        parses = self.backend.ranked(self.given, self.budget, distinct)
        return first_of_each_tree(parses, self.budget) if distinct else parses


def _words(tokens: Tokens) -> tuple[str, ...]:
    if isinstance(tokens, Sentence | Lattice):
        raise UsageError("a prefix is a string or a list of tokens, without constraints.")
    return Sentence(tokens).tokens


class Parser(Generic[R]):
    """Finds the best derivation of a sentence, exactly. Threads can share one, and it pickles.

    Args:
        grammar: A `Grammar` or a `Hierarchy` over one, an `LCFRS`, a `FeatureGrammar`, or a
            `hastar.lexicalized.LexicalizedGrammar`.
        algorithm: ``hastar``, ``cky``, ``knuth``, ``astar`` or ``bridge``, or one of the active
            charts ``earley``, ``left-corner`` and ``bottom-up``. For an LCFRS also ``incremental``.
        engine: ``compiled`` or ``python``. By default compiled, where the algorithm can be.
        decoder: ``viterbi`` for the best derivation, or ``max-rule`` for a better tree where
            symbols have substates. Max-rule is approximate.
        agenda: For an active chart: ``best-first``, ``depth-first`` or ``breadth-first``.
        levels: The coarser levels to search. By default the engine chooses.
        beam: Drop, without proof, what costs this many nats more than its span's best. For an
            LCFRS: keep only this many assignments on the agenda.
        prune: For an LCFRS: drop, without proof, the items with gaps that the context-free level
            puts this many nats behind its best derivation.
        relax: For a feature grammar: the features that may clash, each with what a clash costs.
            Rules can set their own costs, which ``{}`` lets count alone.
        scorer: A `hastar.inputs.Scorer`, whose scores of tags and spans are added to a context-free
            grammar's, such as ``hastar.english.scorer()``. Lattices and prefixes do without it.
        partial: Where `parse` finds no derivation, return the best sequence of chunks.
        max_length: The most tokens that a sentence, or a path through a lattice, may have.
        max_memory: The most bytes that the search for one sentence may take.
        timeout: The most seconds that it may take, and that each question to a forest may.
    """

    def __init__(
        self,
        grammar: Parsable[R],
        algorithm: Algorithm = "hastar",
        engine: Engine | None = None,
        *,
        decoder: Decoder = "viterbi",
        agenda: Order = "best-first",
        levels: Iterable[int] | None = None,
        beam: float | None = None,
        prune: float | None = None,
        relax: Mapping[str, float] | None = None,
        partial: bool = False,
        max_length: int | None = MAX_LENGTH,
        max_memory: float | None = MAX_MEMORY,
        timeout: float | None = None,
        scorer: Scorer | Literal[False] | None = None,
    ) -> None:
        model = cast("Model", grammar)
        formalism = formalism_of(model)
        settings = Settings(
            algorithm=algorithm,
            engine=choose_engine(formalism, algorithm, engine),
            decoder=decoder,
            agenda=agenda,
            levels=levels,
            beam=beam,
            prune=prune,
            relax=relax,
            partial=partial,
            max_length=max_length,
            max_memory=max_memory,
            timeout=timeout,
        )
        if relax is not None and not formalism.relaxes:
            raise UsageError("relax is for feature grammars only.")
        formalism.check_settings(settings)
        self._set_up(model, settings, checked_scorer(scorer, formalism, algorithm))

    def _set_up(self, model: Model, settings: Settings, scorer: Scorer | None = None) -> None:
        self._scorer = scorer
        self._model, self._settings, self._formalism = model, settings, formalism_of(model)
        self._backends: dict[str | None, Backend[Any]] = {}
        self._building = Lock()

    @property
    def grammar(self) -> "hastar.formats.AnyGrammar":
        """The grammar that it parses with."""
        return self._model.grammar if isinstance(self._model, Hierarchy) else self._model

    @property
    def settings(self) -> Settings:
        """The other arguments, with the engine filled in."""
        return self._settings

    @property
    def scorer(self) -> Scorer | None:
        """The one that it adds the scores of."""
        return self._scorer

    def with_scorer(self, scorer: Scorer | Literal[False] | None) -> Self:
        """The same with another scorer, or none. The two share what is prepared of the grammar."""
        other = object.__new__(type(self))
        vars(other).update(vars(self))
        other._scorer = checked_scorer(scorer, self._formalism, self._settings.algorithm)
        return other

    @property
    def takes_batches(self) -> bool:
        """Whether it may gain by being given sentences of like length together."""
        return self._scorer is not None or self._formalism.takes_batches(self._settings)

    def parse(self, tokens: Input, **options: Unpack[Options]) -> Parse[R]:
        """The best derivation. A string is split at spaces. Raises `NoParse` if there is none."""
        backend, given, budget = self._request(tokens, options)
        return backend.best(given, budget)

    def parse_many(
        self,
        sentences: Iterable[Input],
        threads: int = 1,
        *,
        client: Any = None,
        start: str | None = None,
    ) -> Iterator[Parse[R] | NoParse]:
        """A `Parse` or a `NoParse` for each sentence, lazily and in order.

        A string is split into lines. With a Dask ``client``, its workers do the parsing.
        Sentences of like length are parsed together, which is faster and changes no result. For
        that it reads ahead in a collection or a file. From any other iterable, a single thread
        takes a sentence only when its result is asked for.
        """
        check_count("threads", threads)
        lines = split_lines(sentences) if isinstance(sentences, str) else sentences
        inputs, ready = with_readiness(lines)
        job = Job(bind(self._parse_batch, start), self.takes_batches)
        return mapped(job, map(as_input, inputs), ready, threads, client)

    def kbest(
        self, tokens: Input, k: int, *, distinct: bool = False, **options: Unpack[Options]
    ) -> list[Parse[R]]:
        """The k best derivations, or all if there are fewer. Raises `NoParse` if there is none.

        With ``distinct`` they are the k best trees, each with its best derivation.
        """
        check_count("k", k, least=0)
        request = self._request(tokens, options)
        parses = []
        for parse in islice(request.ranked(distinct), k):
            request.budget.check_time()
            parses.append(parse)
        if self._settings.decoder == "max-rule":  # which ranks by posteriors
            return parses
        # The search adds in another order, which may swap two that tie but for rounding.
        return parses[:1] + sorted(parses[1:], key=lambda parse: -parse.score)

    def ranked(
        self, tokens: Input, *, distinct: bool = False, **options: Unpack[Options]
    ) -> Iterator[Parse[R]]:
        """The same without a limit, each found when it is asked for. There may be no end."""
        return self._request(tokens, options).ranked(distinct)

    def forest(self, tokens: Input, **options: Unpack[Options]) -> Forest:
        """All derivations at once, to count, sum and sample."""
        backend, given, budget = self._request(tokens, options)
        return backend.forest(given, budget)

    def trace(
        self, tokens: Input, **options: Unpack[Options]
    ) -> "hastar.deduction.Search[object, object]":
        """The Python engine's search, not yet begun. Iterate over it for its steps."""
        backend, given, budget = self._request(tokens, options)
        return backend.search(given, budget)

    def prefix_log_probs(self, tokens: Tokens, *, start: str | None = None) -> list[float]:
        """ln P(a sentence begins with ``tokens[:i]``), for i = 1 … n. It is −∞ where none does.

        The weights are divided by the sum over all sentences. Raises `UsageError` if that diverges.
        """
        words = _words(tokens)
        checked_input(words, {}, self._settings.max_length)
        predictor = self._predictor(start)
        return predictor.model.log_probs(words, predictor.goal, Budget.of(self._settings, words))

    def next_words(self, tokens: Tokens, *, start: str | None = None) -> dict[str | None, float]:
        """ln P(word | tokens) for each word that can follow, and None for the end, likeliest first.

        Raises `NoParse` if no sentence begins with these tokens.
        """
        return self.prefix(tokens, start=start).next_words()

    def prefix(self, tokens: Tokens = (), *, start: str | None = None) -> Prefix:
        """The beginning of a sentence, which can be extended without paying for it again."""
        words = _words(tokens)
        checked_input(words, {}, self._settings.max_length)
        predictor = self._predictor(start)
        prefix, budget = predictor.first(), Budget.of(self._settings, words)
        for word in words:
            budget.check_time()
            prefix = prefix.extended(word)
        return prefix

    def _predictor(self, start: str | None) -> Predictor:
        if not isinstance(backend := self._backend(start), ContextFree):
            raise UsageError("prefixes and next words are for context-free grammars only.")
        with self._building:
            model, goal = backend.language_model(Budget.of(self._settings, ()))
        return Predictor(model, goal, self._settings, bind(self.prefix, start=start))

    def _parse_batch(
        self, start: str | None, inputs: Sequence[Sentence | Lattice]
    ) -> list[Parse[R] | NoParse]:
        try:
            backend = self._backend(start)
        except NoParse as failure:  # the grammar cannot be prepared within the limits
            return [NoParse(str(failure), failure.reason, tokens_of(given)) for given in inputs]
        checked: list[Sentence | Lattice | NoParse] = []
        for given in inputs:
            try:
                checked.append(self._checked(given, {}))
            except NoParse as failure:
                checked.append(failure.with_traceback(None))
        allowed = self._scored([given for given in checked if not isinstance(given, NoParse)])
        if len(inputs) > 1 and self._formalism.takes_batches(self._settings):
            backend = backend.for_batch(allowed, Budget.of(self._settings, ()))
        results = (self._best_or_failure(backend, given) for given in allowed)
        return [given if isinstance(given, NoParse) else next(results) for given in checked]

    def _best_or_failure(
        self, backend: Backend[Any], given: Sentence | Lattice
    ) -> Parse[R] | NoParse:
        try:
            return backend.best(given, Budget.of(self._settings, tokens_of(given)))
        except NoParse as failure:
            return failure.with_traceback(None)  # whose frames would keep the chart

    def _request(self, tokens: Input, options: Options) -> _Request:
        backend = self._backend(options.get("start"))
        [given] = self._scored([self._checked(tokens, options)])
        return _Request(backend, given, Budget.of(self._settings, tokens_of(given)))

    def _checked(self, tokens: Input, options: Options) -> Sentence | Lattice:
        given = checked_input(tokens, options, self._settings.max_length)
        self._formalism.check_input(given)
        if self._scorer is not None and (words := tokens_of(given)):
            Budget.of(self._settings, words).check_memory(SCORES_BYTES * len(words) ** 2)
        return given

    def _scored(self, inputs: list[Sentence | Lattice]) -> list[Sentence | Lattice]:
        """A lattice has no tokens to score, and so stays as it is."""
        sentences = [x for x in inputs if isinstance(x, Sentence) and x.tokens]
        if self._scorer is None or not sentences:
            return inputs
        done = iter(scored(self._scorer, sentences))
        return [next(done) if tokens_of(given) else given for given in inputs]

    def _backend(self, start: str | None) -> Backend[Any]:
        """Built on first use, so that a parser that is only sent to a cluster costs nothing."""
        if backend := self._backends.get(start):
            return backend
        with self._building, Budget.of(self._settings, ()).preparing(len(self._model.rules)):
            if not self._backends:
                self._backends[None] = self._formalism.backend(self._model, self._settings)
            if start is not None and start not in self._backends:
                for oldest in list(self._backends)[1 : -(STARTS - 1)]:
                    del self._backends[oldest]
                self._backends[start] = self._backends[None].starting_at(start)
            return self._backends[start]

    def __getstate__(self) -> tuple[Any, ...]:
        return self._model, self._settings, self._scorer

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        """The pickle of an earlier release has no scorer."""
        self._set_up(*state)

    def __repr__(self) -> str:
        return f"Parser({self.grammar!r}, {self._settings.algorithm!r}, {self._settings.engine!r})"
