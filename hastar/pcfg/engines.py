"""One grammar's engines, each built when it is first needed.

The compiled ones are imported only then, since that loads Numba.
"""

from functools import cached_property
from typing import TYPE_CHECKING, TypeVar

from hastar.backend import Budget
from hastar.backend.engine import Engine
from hastar.backend.task import Task
from hastar.errors import UsageError
from hastar.grammar import Hierarchy
from hastar.grammar.levels import Levels
from hastar.grammar.normal import NormalForm
from hastar.pcfg.cky import PlainCky
from hastar.pcfg.python_engine import PythonEngine
from hastar.pcfg.strategies import STRATEGIES, ChartEngine
from hastar.settings import Settings

if TYPE_CHECKING:
    from hastar.compiled.cky.chart import Chart
    from hastar.compiled.cky.engine import CkyEngine
    from hastar.compiled.maxrule.engine import PosteriorEngine
    from hastar.compiled.prefixes.model import LanguageModel
    from hastar.compiled.sums.sums import Summing, Sums

DENSE = 50  # rules for each state, from which on abstraction pays


E = TypeVar("E", bound=Engine)


def is_default_search(settings: Settings) -> bool:
    """Whether the settings leave the choice of a compiled search for the best derivation to us."""
    asked = settings.algorithm, settings.engine, settings.decoder
    return asked == ("hastar", "compiled", "viterbi") and not (settings.levels or settings.beam)


def _loaded(engine: E) -> E:
    engine.best(Task.made_up(), Budget())
    return engine


class Engines:
    """Holds the normal form and its levels, which all engines share."""

    def __init__(self, hierarchy: Hierarchy, settings: Settings) -> None:
        self.settings, self._given = settings, hierarchy
        self.normal = normal = NormalForm.of(hierarchy.grammar)
        self._dense = len(normal.level.cost) >= DENSE * len(normal.level.names)
        if settings.levels and max(settings.levels) >= len(self._hierarchy):
            coarsest = len(self._hierarchy) - 1
            raise UsageError(
                f"there is no level {max(settings.levels)}: the coarsest is {coarsest}."
            )

    @cached_property
    def _hierarchy(self) -> Hierarchy:
        if len(self._given) == 1 and (self._dense or self.settings.levels):
            return Hierarchy.derive(self._given.grammar)
        return self._given

    @cached_property
    def levels(self) -> Levels:
        """The hierarchy in normal form."""
        return Levels(self.normal, self._hierarchy.abstractions)

    @cached_property
    def chosen(self) -> Engine:
        """The engine that the settings ask for, with its kernels loaded."""
        settings = self.settings
        if settings.engine == "compiled":
            return self._hierarchical or self.cky
        if settings.algorithm in STRATEGIES:
            return ChartEngine(self.normal, settings.algorithm, settings.agenda)
        if settings.algorithm == "cky":
            return PlainCky(self.levels)
        coarse = range(1, len(self.levels)) if settings.levels is None else settings.levels
        return PythonEngine(self.levels, settings.algorithm, coarse)

    @property
    def breaks_ties_as_the_chart(self) -> bool:
        """Whether the chosen engine's derivation is the first of those in `chart`."""
        settings = self.settings
        return settings.engine == "compiled" and not (settings.levels or self._hierarchical)

    @cached_property
    def _hierarchical(self) -> Engine | None:
        """The search over a coarse pass, if it serves. A sparse grammar's chart is mostly empty."""
        if not (self._dense and is_default_search(self.settings)):
            return None
        from hastar.compiled.hierarchical.engine import HierarchicalEngine, fits

        if not fits(self.normal.level):
            return None
        return _loaded(HierarchicalEngine(Levels(self.normal, ()), full_chart=lambda: self.cky))

    def traceable(self) -> PythonEngine | ChartEngine:
        """The chosen engine, if it has an agenda."""
        if self.settings.engine == "python" and isinstance(self.chosen, PythonEngine | ChartEngine):
            return self.chosen
        raise UsageError("only an agenda can be traced: choose engine='python', and not 'cky'.")

    @cached_property
    def cky(self) -> "CkyEngine":
        """The engine that fills a full chart."""
        from hastar.compiled.cky.engine import CkyEngine

        settings = self.settings
        coarse = settings.levels if settings.engine == "compiled" else None
        capped = self._dense and settings.algorithm == "hastar"
        return _loaded(CkyEngine(self.levels, coarse or (), settings.beam, capped))

    def chart(self, task: Task, budget: Budget) -> "Chart":
        """Every item's true cost, whichever engine was chosen."""
        with budget.paused():
            cky = self.cky
        return cky.chart(task, budget)

    def posteriors(self) -> "PosteriorEngine":
        """A new engine for max-rule decoding."""
        from hastar.compiled.maxrule.engine import PosteriorEngine

        settings = self.settings
        abstractions = self._hierarchy.abstractions
        return PosteriorEngine(
            self.normal, abstractions, settings.levels, settings.beam, self._dense
        )

    def sums(self, task: Task, budget: Budget) -> "Sums":
        """The sums over a task's derivations."""
        from hastar.compiled.sums.sums import Sums

        return Sums(self._summing, task, budget)

    @cached_property
    def language_model(self) -> "LanguageModel":
        """What the probabilities of prefixes need."""
        from hastar.compiled.prefixes.model import LanguageModel

        return LanguageModel(self._summing)

    @cached_property
    def _summing(self) -> "Summing":
        from hastar.compiled.sums.sums import Summing
        from hastar.compiled.sums.weighting import Weighting

        hidden = Levels(self.normal, ()).hidden
        return Summing(Weighting(self.normal, self.normal.level, hidden), self._dense)
