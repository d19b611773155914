"""What a `Parser` does when its grammar is context-free."""

from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Protocol

from hastar.deduction import Search
from hastar.errors import NoParse, Reason, UsageError
from hastar.grammar import Hierarchy
from hastar.grammar.abstraction import some
from hastar.grammar.analysis import unreachable
from hastar.grammar.normal import NormalForm
from hastar.inputs import Lattice, Sentence
from hastar.limits import Budget
from hastar.pcfg.cky import PlainCky
from hastar.pcfg.derivations import Node, Parses, cheapest_empty, restore, unfold
from hastar.pcfg.forest import Forest
from hastar.pcfg.levels import Levels
from hastar.pcfg.python_engine import PythonEngine
from hastar.pcfg.strategies import STRATEGIES, ChartEngine
from hastar.pcfg.task import Outcome, Task, make_task
from hastar.results import Parse, Stats
from hastar.settings import Settings

if TYPE_CHECKING:  # these import Numba
    from hastar.pcfg.chart import Chart
    from hastar.pcfg.compiled_engine import CompiledEngine
    from hastar.pcfg.weighting import Weighting

DENSE = 50  # rules for each state, from which on abstraction pays


class _Engine(Protocol):
    def best(self, task: Task, budget: Budget) -> Outcome: ...


class ContextFree:
    """Holds the normal form and the engine. It changes no state, so threads can share it."""

    def __init__(self, hierarchy: Hierarchy, settings: Settings) -> None:
        self._settings = settings
        self._normal = normal = NormalForm.of(hierarchy.grammar)
        self._dense = len(normal.level.cost) >= DENSE * len(normal.level.names)
        if len(hierarchy) == 1 and (self._dense or settings.levels):
            hierarchy = Hierarchy.derive(hierarchy.grammar)
        if unknown := set(settings.levels or ()) - set(range(len(hierarchy))):
            raise UsageError(
                f"there is no level {max(unknown)}: the coarsest is {len(hierarchy) - 1}."
            )
        self._abstractions = hierarchy.abstractions
        self._levels = Levels(normal, self._abstractions)
        self._unreachable: dict[int, tuple[str, ...]] = {}
        self._build_engine()

    def _build_engine(self) -> None:
        settings = self._settings
        self._engine: _Engine
        if settings.engine == "compiled":
            self._engine = self._compiled
            self._engine.best(Task.made_up(), Budget())
        elif settings.algorithm in STRATEGIES:
            self._engine = ChartEngine(self._normal, settings.algorithm, settings.agenda)
        elif settings.algorithm == "cky":
            self._engine = PlainCky(self._levels)
        else:
            coarse = range(1, len(self._levels)) if settings.levels is None else settings.levels
            self._engine = PythonEngine(self._levels, settings.algorithm, coarse)

    def best(self, given: Sentence | Lattice, start: str | None, budget: Budget) -> Parse:
        try:
            return self._best(given, self._task(given, start), budget)
        except NoParse as failure:
            in_grammar = failure.reason in (Reason.UNKNOWN_WORD, Reason.NO_DERIVATION)
            if not (self._settings.partial and in_grammar and isinstance(given, Sentence)):
                raise
            if given.required:  # chunks could not promise them
                raise
        from hastar.pcfg.partial import partial_parse

        chart = self._compiled.chart(self._task(given, start), budget)
        return partial_parse(self._levels, chart, given.tokens, self._chart_stats(chart, budget))

    def ranked(
        self, given: Sentence | Lattice, start: str | None, budget: Budget
    ) -> Iterator[Parse]:
        from hastar.pcfg.kbest import derivations

        task = self._task(given, start)
        # Another search may break a tie in another way, and the first must be what it gives.
        plain = self._settings.engine == "compiled" and not self._settings.levels
        first = None if plain or not self._settings.exact else self._best(given, task, budget)
        if first:
            yield first
        if not self._covered(given, task):
            raise self._failure(given, task)
        chart = self._compiled.chart(task, budget) if task.length else None
        if chart and chart.cost == float("inf"):
            raise self._failure(given, task)
        parses, stats = Parses(self._normal, task), self._chart_stats(chart, budget)
        root = Node(task.goal, 0, task.length) if chart else task.goal
        for steps in derivations(self._normal, chart, root):
            if (parse := parses.make(steps, stats)) == first:
                first = None
            else:
                yield parse

    def forest(self, given: Sentence | Lattice, start: str | None, budget: Budget) -> Forest:
        from hastar.pcfg.sums import Sums

        task = self._task(given, start)
        return Forest(Sums(self._weighting, task, budget), lambda: self._failure(given, task))

    def search(self, given: Sentence | Lattice, start: str | None, budget: Budget) -> Search:
        engine = self._engine if self._settings.engine == "python" else None
        if not isinstance(engine, PythonEngine | ChartEngine):
            raise UsageError("only an agenda can be traced: choose engine='python', and not 'cky'.")
        return engine.searches(self._task(given, start), budget)[-1]

    @cached_property
    def _compiled(self) -> "CompiledEngine":
        from hastar.pcfg.compiled_engine import CompiledEngine

        settings = self._settings
        if (settings.algorithm, settings.engine) != ("hastar", "compiled"):
            return CompiledEngine(self._levels, beam=settings.beam)
        return CompiledEngine(self._levels, settings.levels or (), self._dense, settings.beam)

    @cached_property
    def _weighting(self) -> "Weighting":
        from hastar.pcfg.weighting import Weighting

        return Weighting(self._levels)

    def _task(self, given: Sentence | Lattice, start: str | None) -> Task:
        grammar = self._normal.grammar
        goal = grammar.rules.symbol_numbers[start or grammar.start]
        return make_task(self._normal, given, goal)

    def _best(self, given: Sentence | Lattice, task: Task, budget: Budget) -> Parse:
        if not self._covered(given, task):
            raise self._failure(given, task)
        if not task.length:
            outcome = Outcome([], (), 0)
            steps = unfold(task.goal, lambda symbol: cheapest_empty(self._normal, symbol))
        elif (outcome := self._engine.best(task, budget)).steps:
            steps = outcome.steps if outcome.written else restore(self._normal, outcome.steps)
        else:
            raise self._failure(given, task)
        settings = self._settings
        work = outcome.assignments, outcome.left_on_agenda, outcome.operations, outcome.levels
        stats = Stats(settings.algorithm, settings.engine, budget.elapsed(), *work)
        return Parses(self._normal, task).make(steps, stats, settings.exact)

    def _covered(self, given: Sentence | Lattice, task: Task) -> bool:
        """Whether a search is worth starting."""
        if not task.length:
            return task.goal in self._normal.empty
        return isinstance(given, Lattice) or not task.unknown_arcs()

    def _chart_stats(self, chart: "Chart | None", budget: Budget) -> Stats:
        work = (chart.items, 0, chart.operations, (chart.stats,)) if chart else (0, 0, 0, ())
        return Stats("cky", "compiled", budget.elapsed(), *work)

    def _failure(self, given: Sentence | Lattice, task: Task) -> NoParse:
        grammar, tokens = self._normal.grammar, getattr(given, "tokens", ())
        if not task.arcs:
            what = "the sentence is empty" if isinstance(given, Sentence) else "no path has a word"
            return NoParse(f"{what}.", Reason.EMPTY)
        if isinstance(given, Sentence) and (unknown := task.unknown_arcs()):
            hint = " It has a symbol of that name: to make that a word, put it in quotes."
            return NoParse.unknown(
                tokens, unknown[0], hint=hint * (tokens[unknown[0]] in grammar.symbols)
            )

        start = grammar.symbols[task.goal]
        message = f"no derivation exists from the start symbol {start}"
        constrained = isinstance(given, Sentence) and (task.bans or any(given.tags))
        message += " under these constraints." if constrained else "."
        if isinstance(given, Lattice) and (unknown := task.unknown_arcs()):
            message += f" The grammar lacks {some({repr(task.arcs[arc].word) for arc in unknown})}."
        if task.goal not in self._unreachable:
            self._unreachable[task.goal] = unreachable(grammar, start)
        if lost := self._unreachable[task.goal]:
            verb = "are" if lost[1:] else "is"
            message += f" {some(lost)} {verb} unreachable from it: is another start meant?"
        return NoParse(message, Reason.NO_DERIVATION, tokens)
