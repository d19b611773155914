"""The kinds of grammar that a `Parser` takes, and the choice of an engine for one."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Protocol, TypeAlias

from hastar.backend import Formalism
from hastar.errors import UsageError, unexpected
from hastar.pcfg.backend import CONTEXT_FREE
from hastar.results import R
from hastar.settings import Algorithm, Engine, check_choice

if TYPE_CHECKING:
    from hastar.formats import AnyGrammar
    from hastar.grammar import Hierarchy

Model: TypeAlias = "AnyGrammar | Hierarchy"


def _formalisms() -> Iterator[Formalism]:
    """All of them. A context-free grammar imports no other."""
    yield CONTEXT_FREE
    from hastar.features.backend import FEATURES
    from hastar.lcfrs.backend import DISCONTINUOUS
    from hastar.lexicalized.backend import LEXICALIZED

    yield from (DISCONTINUOUS, FEATURES, LEXICALIZED)


class Parsable(Protocol[R]):
    """A `Model`, as a type checker needs it to tell the type of a parse's rules."""

    @property
    def rules(self) -> Sequence[R]:
        """Those of the grammar."""


def formalism_of(model: Model) -> Formalism:
    """The formalism that a grammar belongs to."""
    for formalism in _formalisms():
        if isinstance(model, formalism.models):
            return formalism
    raise unexpected(model, "a grammar, as load_grammar reads from a file")


def choose_engine(formalism: Formalism, algorithm: Algorithm, engine: Engine | None) -> Engine:
    """The engine that was asked for, or else the algorithm's default."""
    check_choice("algorithm", algorithm, Algorithm)
    if algorithm not in formalism.engines:
        offered = ", ".join(formalism.engines)
        raise UsageError(f"{algorithm} is not for this kind of grammar. Choose from {offered}.")
    engines = formalism.engines[algorithm]
    if engine == "compiled" and engine not in engines:
        raise UsageError(f"{algorithm} has no compiled form here. Choose engine='python'.")
    return engine or engines[0]
