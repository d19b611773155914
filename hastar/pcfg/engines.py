"""One grammar's engines, each built when it is first needed.

Each is imported only then: the compiled ones load Numba, and the others the runner.
"""

from functools import cached_property
from typing import TYPE_CHECKING

from hastar.backend import Budget
from hastar.backend.engine import Engine
from hastar.backend.task import Task
from hastar.errors import UsageError
from hastar.grammar import Hierarchy
from hastar.grammar.levels import Levels
from hastar.grammar.normal import NormalForm
from hastar.settings import Settings

if TYPE_CHECKING:
    from hastar.compiled.engine import CompiledEngine
    from hastar.compiled.maxrule.engine import PosteriorEngine
    from hastar.compiled.plan import Plan
    from hastar.compiled.prefixes.model import LanguageModel
    from hastar.compiled.sums import Sums
    from hastar.pcfg.python_engine import PythonEngine
    from hastar.pcfg.strategies import ChartEngine


def is_default_search(settings: Settings) -> bool:
    """Whether the settings leave the choice of a compiled search for the best derivation to us."""
    asked = settings.algorithm, settings.engine, settings.decoder
    return asked == ("hastar", "compiled", "viterbi") and not settings.levels


class Engines:
    """Holds the normal form and its levels, which all engines share."""

    def __init__(self, hierarchy: Hierarchy, normal: NormalForm, settings: Settings) -> None:
        self.settings, self._given, self.normal = settings, hierarchy, normal
        self._dense = normal.level.is_dense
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
            return self.compiled
        from hastar.pcfg.cky import PlainCky
        from hastar.pcfg.python_engine import PythonEngine
        from hastar.pcfg.strategies import STRATEGIES, ChartEngine

        if settings.algorithm in STRATEGIES:
            return ChartEngine(self.normal, settings.algorithm, settings.agenda)
        if settings.algorithm == "cky":
            return PlainCky(self.levels)
        coarse = range(1, len(self.levels)) if settings.levels is None else settings.levels
        return PythonEngine(self.levels, settings.algorithm, coarse)

    @cached_property
    def plan(self) -> "Plan":
        """The charts of the kernels, whichever engine was chosen."""
        from hastar.compiled.plan import Plan

        return Plan(self.normal, self.normal.level)

    @cached_property
    def compiled(self) -> "CompiledEngine":
        """The search over those charts."""
        from hastar.compiled.engine import CompiledEngine

        levels = self.levels if self.settings.levels else Levels(self.normal, ())
        engine = CompiledEngine(self.plan, self.settings, levels)
        engine.best(Task.made_up(), Budget())  # which lays out the rules, on no sentence's clock
        return engine

    def traceable(self) -> "PythonEngine | ChartEngine":
        """The chosen engine, if it has an agenda."""
        from hastar.pcfg.python_engine import PythonEngine
        from hastar.pcfg.strategies import ChartEngine

        if self.settings.engine == "python" and isinstance(self.chosen, PythonEngine | ChartEngine):
            return self.chosen
        raise UsageError("only an agenda can be traced: choose engine='python', and not 'cky'.")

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
        from hastar.compiled.sums import Sums

        return Sums(self.plan, task, budget)

    @cached_property
    def language_model(self) -> "LanguageModel":
        """What the probabilities of prefixes need."""
        from hastar.compiled.prefixes.model import LanguageModel

        return LanguageModel(self.plan)
