"""What a `Parser` does when its grammar is context-free."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from copy import copy
from functools import partial
from typing import TYPE_CHECKING, Protocol, Self

from attrs import evolve

from hastar.backend import Budget, Forest, Formalism
from hastar.backend.narrowing import LARGE, best_by_parts
from hastar.backend.scoring import states_of_tag
from hastar.backend.task import Task, make_task
from hastar.errors import NoParse, Reason, UsageError
from hastar.grammar import Grammar, Hierarchy
from hastar.grammar.abstraction import with_symbols
from hastar.grammar.normal import NormalForm
from hastar.inputs import Lattice, Sentence
from hastar.pcfg.engines import Engines, is_default_search
from hastar.pcfg.failures import Failures
from hastar.pcfg.viterbi import Viterbi
from hastar.results import Parse
from hastar.settings import ACTIVE_CHARTS, Settings

if TYPE_CHECKING:
    from hastar.compiled.prefixes.model import LanguageModel
    from hastar.deduction import Search


class Decoder(Protocol):
    """What makes one parse better than another."""

    def for_batch(self, tasks: Sequence[Task], budget: Budget) -> Self:
        """A decoder that has done in advance the work which these sentences can share."""

    def best(self, task: Task, budget: Budget) -> Parse | None:
        """The best parse, if there is one."""

    def ranked(self, task: Task, budget: Budget, distinct: bool) -> Iterator[Parse]:
        """All parses, best first. See `Backend.ranked`."""


class ContextFree:
    """Looks the words up, and hands the task to a decoder."""

    def __init__(
        self, model: Grammar | Hierarchy, settings: Settings, normal: NormalForm | None = None
    ) -> None:
        self._hierarchy = model if isinstance(model, Hierarchy) else Hierarchy(model)
        self._settings = settings
        normal = normal or NormalForm.of(self._hierarchy.grammar)
        self._engines = engines = Engines(self._hierarchy, normal, settings)
        self._decoder = _decoder(engines)
        grammar = self._hierarchy.grammar
        self._failures = Failures(engines.normal)
        self._goal = grammar.rules.symbol_numbers[grammar.start]
        self._looked_up: Mapping[Sentence | Lattice, Task] = {}
        self._for_tags: dict[tuple[int, frozenset[str]], ContextFree] = {}  # copies share it
        self._for_spans: dict[int, ContextFree | None] = {}

    def starting_at(self, start: str) -> Self:
        """A start that is a label needs a grammar of its own. A symbol is just another goal."""
        if not start:
            return self
        grammar = self._hierarchy.grammar
        if start in grammar.rules.symbol_numbers:
            other = copy(self)
            other._goal = grammar.rules.symbol_numbers[start]
            return other
        if start not in grammar.labels.values():
            raise UsageError(f"the grammar has no symbol {start} to start from.")
        abstractions = with_symbols(self._hierarchy.abstractions, {start})
        return type(self)(Hierarchy(grammar.starting_at(start), abstractions), self._settings)

    def for_batch(self, inputs: Sequence[Sentence | Lattice], budget: Budget) -> Self:
        """A lattice goes alone, since its long words would loosen the others' estimates."""
        tasks: dict[Sentence | Lattice, Task] = {}
        for given in inputs:
            with suppress(NoParse):  # which `best` will raise
                if isinstance(given, Sentence) and given.tokens and not self._other(given, budget):
                    tasks[given] = self._task(given, budget)
        backend = copy(self)
        backend._looked_up = tasks
        if batch := list(filter(self._worth_searching, tasks.values())):
            backend._decoder = self._decoder.for_batch(batch, budget)
        return backend

    def best(self, given: Sentence | Lattice, budget: Budget) -> Parse:
        if other := self._other(given, budget):
            return other.best(given, budget)
        task = self._task(
            self._without_unknown_tags(given) if self._settings.partial else given, budget
        )
        if (
            task.is_lattice
            and task.length > LARGE
            and self._settings.exact
            and not task.is_tempered
        ):
            parse = best_by_parts(task, partial(self._best_of_part, budget))
        else:
            parse = self._decoder.best(task, budget) if self._worth_searching(task) else None
        if parse:
            return parse
        if other := self._second_try(given, budget):
            return other.best(given, budget)
        failure = self._failures.explain(given, task)
        if self._takes_chunks(given, failure):
            from hastar.pcfg.partial import partial_parse

            return partial_parse(self._engines, task, budget)
        raise failure

    def ranked(self, given: Sentence | Lattice, budget: Budget, distinct: bool) -> Iterator[Parse]:
        if other := self._other(given, budget):
            yield from other.ranked(given, budget, distinct)
            return
        task = self._task(given, budget)
        parses = self._decoder.ranked(task, budget, distinct)
        best = next(parses, None) if self._worth_searching(task) else None
        if best is None and (other := self._second_try(given, budget)):
            yield from other.ranked(given, budget, distinct)
            return
        if best is None:
            raise self._failures.explain(given, task)
        yield best
        yield from parses

    def forest(self, given: Sentence | Lattice, budget: Budget) -> Forest:
        from hastar.pcfg.forest import SummedForest

        if other := self._other(given, budget) or self._second_try(given, budget):
            return other.forest(given, budget)
        task = self._task(given, budget)
        sums = self._engines.sums(task, budget)
        return SummedForest(sums, why_empty=lambda: self._failures.explain(given, task))

    def search(self, given: Sentence | Lattice, budget: Budget) -> "Search":
        if other := self._other(given, budget):
            return other.search(given, budget)
        return self._engines.traceable().search(self._task(given, budget), budget)

    def language_model(self, budget: Budget) -> "tuple[LanguageModel, int]":
        """The grammar as one, and the goal to ask it about."""
        with budget.paused(), budget.preparing(len(self._hierarchy.grammar.rules)):
            return self._engines.language_model, self._goal

    def _without_unknown_tags(self, given: Sentence | Lattice) -> Sentence | Lattice:
        if not (isinstance(given, Sentence) and given.tags):
            return given
        normal = self._engines.normal
        known = [tag if tag and len(states_of_tag(normal, tag)) else None for tag in given.tags]
        return evolve(given, tags=known)

    def _best_of_part(self, budget: Budget, part: Lattice) -> Parse | None:
        return self._decoder.best(self._task(part, budget), budget)

    def _other(self, given: Sentence | Lattice, budget: Budget) -> "ContextFree | None":
        """The backend for a sentence that this one's normal form does not serve."""
        if self._engines.normal.copied or not isinstance(given, Sentence):
            return None
        if (other := self._one_for_tags(given, budget)) or self._settings.decoder == "max-rule":
            return other
        return self._one_for_spans(given, budget)

    def _second_try(self, given: Sentence | Lattice, budget: Budget) -> "ContextFree | None":
        """Max-rule loses a product's partners with the copies, so it takes them only if it must."""
        is_first = self._settings.decoder == "max-rule" and not self._engines.normal.copied
        return (
            self._one_for_spans(given, budget) if is_first and isinstance(given, Sentence) else None
        )

    def _one_for_spans(self, given: Sentence, budget: Budget) -> "ContextFree | None":
        """That for required spans, if a hidden state may stand in a chain with a visible one."""
        if not given.required:
            return None
        if self._goal not in self._for_spans:
            from hastar.grammar.copies import needs_copies, with_copies

            normal, other = self._engines.normal, None
            with budget.paused(), budget.preparing(len(normal.grammar.rules)):
                if needs_copies(normal, self._goal):
                    copied, goal = with_copies(normal, self._goal)
                    other = ContextFree(self._hierarchy, self._settings, copied)
                    other._goal = goal
            self._for_spans[self._goal] = other
        return self._for_spans[self._goal]

    def _one_for_tags(self, given: Sentence, budget: Budget) -> "ContextFree | None":
        """That for a sentence with tags that are words or hidden symbols, if it has such."""
        grammar, normal = self._hierarchy.grammar, self._engines.normal
        if grammar.signatures or not (named := given.named_tags()):
            return None
        tags = (tag for tag in named if not len(normal.states_named(tag)))
        shown = grammar.hidden.intersection(named)
        if not (shown or any(tag in grammar.words for tag in tags)):
            return None
        if (key := (self._goal, shown)) not in self._for_tags:
            from hastar.pcfg.words_as_tags import with_words_as_symbols

            with budget.paused(), budget.preparing(len(grammar.rules)):
                other = ContextFree(with_words_as_symbols(self._hierarchy, shown), self._settings)
            self._for_tags[key] = other.starting_at(grammar.symbols[self._goal])
        return self._for_tags[key]

    def _task(self, given: Sentence | Lattice, budget: Budget) -> Task:
        if self._looked_up and given in self._looked_up:
            return self._looked_up[given]
        return make_task(self._engines.normal, given, self._goal, budget)

    def _worth_searching(self, task: Task) -> bool:
        if not task.length:
            return task.goal in self._engines.normal.empty
        return task.is_lattice or not task.unknown_arcs()

    def _takes_chunks(self, given: Sentence | Lattice, failure: NoParse) -> bool:
        """Whether a partial parse may stand in. Chunks could not promise a required span."""
        return (
            self._settings.partial
            and failure.reason != Reason.EMPTY
            and isinstance(given, Sentence)
            and not given.required
        )


def _decoder(engines: Engines) -> Decoder:
    if engines.settings.decoder == "viterbi":
        return Viterbi(engines)
    from hastar.pcfg.maxrule import MaxRule

    return MaxRule(engines)


def _check_settings(settings: Settings) -> None:
    if settings.prune is not None:
        raise UsageError("prune is for an LCFRS. A context-free grammar takes a beam.")
    if settings.engine == "python":
        if settings.beam is not None:
            raise UsageError("a beam needs the compiled engine, and so hastar or cky.")
        if settings.decoder == "max-rule":
            raise UsageError("max-rule decoding needs the compiled engine, and so hastar or cky.")


CONTEXT_FREE = Formalism(
    models=(Grammar, Hierarchy),
    engines={
        "hastar": ("compiled", "python"),
        "cky": ("compiled", "python"),
        "knuth": ("python",),
        "astar": ("python",),
        "bridge": ("python",),
        "earley": ("python",),
        "left-corner": ("python",),
        "bottom-up": ("python",),
    },
    check_settings=_check_settings,
    backend=ContextFree,
    takes_batches=is_default_search,
    takes_scores=lambda algorithm: algorithm not in ACTIVE_CHARTS,
)
