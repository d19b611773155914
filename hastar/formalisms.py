"""The kinds of grammar: which options each takes, and the backend that parses with it."""

from collections.abc import Mapping
from typing import TypeAlias

from hastar.backends import Backend
from hastar.errors import UsageError, expect
from hastar.features import FeatureGrammar
from hastar.features.backend import Unification
from hastar.grammar import Grammar, Hierarchy
from hastar.grammar.abstraction import with_symbol
from hastar.lcfrs import LCFRS
from hastar.lcfrs.backend import Discontinuous
from hastar.pcfg.backend import ContextFree
from hastar.settings import ACTIVE_CHARTS, Algorithm, Engine, Settings, check_choice

Model: TypeAlias = Grammar | Hierarchy | LCFRS | FeatureGrammar

_BOTH: tuple[Engine, ...] = ("compiled", "python")
_PYTHON: tuple[Engine, ...] = ("python",)
_CONTEXT_FREE = dict.fromkeys(("hastar", "cky"), _BOTH)
_CONTEXT_FREE |= dict.fromkeys(("knuth", "astar", "bridge", *ACTIVE_CHARTS), _PYTHON)

# The engines of each algorithm, the default first.
_ENGINES: Mapping[type, Mapping[str, tuple[Engine, ...]]] = {
    Grammar: _CONTEXT_FREE,
    Hierarchy: _CONTEXT_FREE,
    LCFRS: {"hastar": _BOTH} | dict.fromkeys(("knuth", "astar", "incremental"), _PYTHON),
    FeatureGrammar: dict.fromkeys(("hastar", "earley"), _PYTHON),
}


def choose_engine(model: Model, algorithm: Algorithm, engine: Engine | None) -> Engine:
    """The engine that was asked for, or else the algorithm's default."""
    offered = next((table for kind, table in _ENGINES.items() if isinstance(model, kind)), {})
    if not offered:
        expect(model, Grammar, "a grammar, as load_grammar reads from a file")
    check_choice("algorithm", algorithm, Algorithm)
    if algorithm not in offered:
        raise UsageError(
            f"{algorithm} is not for this kind of grammar. Choose from {', '.join(offered)}."
        )
    if engine == "compiled" and engine not in offered[algorithm]:
        raise UsageError(f"{algorithm} has no compiled form here. Choose engine='python'.")
    return engine or offered[algorithm][0]


def check_settings(model: Model, settings: Settings) -> None:
    """Refuse the options that this kind of grammar has no use for."""
    beam, max_rule = settings.beam is not None, settings.decoder == "max-rule"
    if isinstance(model, Grammar | Hierarchy):
        if (beam or max_rule) and settings.engine == "python":
            name = "a beam" if beam else "max-rule decoding"
            raise UsageError(f"{name} needs the compiled engine, and so hastar or cky.")
    elif max_rule or settings.levels or settings.partial:
        raise UsageError("max-rule, levels and partial are for context-free grammars only.")
    elif beam and isinstance(model, FeatureGrammar):
        raise UsageError("a feature grammar has no weights, so it takes no beam.")


def build_backend(model: Model, settings: Settings, label: str | None = None) -> Backend:
    """Prepare the grammar for parsing, perhaps from a ``label`` in place of its start symbol."""
    if isinstance(model, LCFRS):
        return Discontinuous(model, settings)
    if isinstance(model, FeatureGrammar):
        return Unification(model, settings)
    hierarchy = model if isinstance(model, Hierarchy) else Hierarchy(model)
    if label is not None:
        if label not in hierarchy.grammar.labels.values():
            raise UsageError(f"the grammar has no symbol {label} to start from.")
        hierarchy = Hierarchy(
            hierarchy.grammar.starting_at(label), with_symbol(hierarchy.abstractions, label)
        )
    if settings.decoder == "max-rule":
        from hastar.maxrule.decoder import MaxRule  # it imports Numba

        return MaxRule(hierarchy, settings)
    return ContextFree(hierarchy, settings)
