"""One grammar's engines, each built when it is first needed.

The compiled ones are imported only then, since that loads Numba.
"""

from functools import cached_property
from typing import TYPE_CHECKING, Protocol

from hastar.backend import Budget
from hastar.backend.steps import Outcome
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
    from hastar.compiled.best.engine import CompiledEngine
    from hastar.compiled.maxrule.engine import PosteriorEngine
    from hastar.compiled.sums.passes import Sums
    from hastar.compiled.sums.weighting import Weighting

DENSE = 50  # rules for each state, from which on abstraction pays


class Engine(Protocol):
    """A search for the best derivation."""

    def best(self, task: Task, budget: Budget) -> Outcome: ...


class Engines:
    """Holds the normal form and its levels, which all engines share."""

    def __init__(self, hierarchy: Hierarchy, settings: Settings) -> None:
        self.settings = settings
        self.normal = normal = NormalForm.of(hierarchy.grammar)
        self._dense = len(normal.level.cost) >= DENSE * len(normal.level.names)
        if len(hierarchy) == 1 and (self._dense or settings.levels):
            hierarchy = Hierarchy.derive(hierarchy.grammar)
        if unknown := set(settings.levels or ()) - set(range(len(hierarchy))):
            coarsest = len(hierarchy) - 1
            raise UsageError(f"there is no level {max(unknown)}: the coarsest is {coarsest}.")
        self._abstractions = hierarchy.abstractions
        self.levels = Levels(normal, self._abstractions)

    @cached_property
    def chosen(self) -> Engine:
        """The engine that the settings ask for, with its kernels loaded."""
        settings = self.settings
        if settings.engine == "compiled":
            self.compiled.best(Task.made_up(), Budget())
            return self.compiled
        if settings.algorithm in STRATEGIES:
            return ChartEngine(self.normal, settings.algorithm, settings.agenda)
        if settings.algorithm == "cky":
            return PlainCky(self.levels)
        coarse = range(1, len(self.levels)) if settings.levels is None else settings.levels
        return PythonEngine(self.levels, settings.algorithm, coarse)

    def traceable(self) -> PythonEngine | ChartEngine:
        """The chosen engine, if it has an agenda."""
        if self.settings.engine == "python" and isinstance(self.chosen, PythonEngine | ChartEngine):
            return self.chosen
        raise UsageError("only an agenda can be traced: choose engine='python', and not 'cky'.")

    @cached_property
    def compiled(self) -> "CompiledEngine":
        """The compiled engine. Whichever was chosen, it fills the charts for k-best and chunks."""
        from hastar.compiled.best.engine import CompiledEngine

        settings = self.settings
        if settings.algorithm == "hastar" and settings.engine == "compiled":
            coarse = settings.levels or ()
            return CompiledEngine(self.levels, coarse, capped=self._dense, beam=settings.beam)
        return CompiledEngine(self.levels, beam=settings.beam)

    def posteriors(self) -> "PosteriorEngine":
        """A new engine for max-rule decoding."""
        from hastar.compiled.maxrule.engine import PosteriorEngine

        settings = self.settings
        return PosteriorEngine(self.normal, self._abstractions, settings.levels, settings.beam)

    def sums(self, task: Task, budget: Budget) -> "Sums":
        """The sums over a task's derivations."""
        from hastar.compiled.sums.passes import Sums

        return Sums(self._weighting, task, budget)

    @cached_property
    def _weighting(self) -> "Weighting":
        from hastar.compiled.sums.weighting import Weighting

        return Weighting(self.levels)
