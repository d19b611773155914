"""A parser's options, checked against each other."""

from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any, Literal, TypeAlias, get_args

from attrs import asdict, field, frozen

from hastar.errors import UsageError, check_count, check_limit, unexpected

Algorithm: TypeAlias = Literal[
    "hastar", "cky", "knuth", "astar", "bridge", "earley", "left-corner", "bottom-up", "incremental"
]
Engine: TypeAlias = Literal["compiled", "python"]
Decoder: TypeAlias = Literal["viterbi", "max-rule"]
Order: TypeAlias = Literal["best-first", "depth-first", "breadth-first"]  # the runner's agendas

ACTIVE_CHARTS = ("earley", "left-corner", "bottom-up")
MAX_LENGTH = 500
MAX_MEMORY = 2 << 30


def check_choice(name: str, value: object, choices: Any) -> None:
    """Refuse a value that is not one of a `Literal` type."""
    if value not in get_args(choices):
        raise UsageError(f"unknown {name} {value!r}. Choose from {', '.join(get_args(choices))}.")


def _levels(levels: Iterable[int] | None) -> tuple[int, ...] | None:
    """The coarser levels in order. Level 0 is always searched, so it need not be named."""
    if levels is None:
        return None
    levels = list(levels) if isinstance(levels, Iterable) else [levels]
    for level in levels:
        check_count("a level", level, least=0)
    return tuple(sorted(set(map(int, levels)) - {0}))


def _costs(
    relax: Mapping[str, float] | tuple[tuple[str, float], ...] | None,
) -> tuple[tuple[str, float], ...] | None:
    if relax is None:
        return None
    is_stored = isinstance(relax, tuple) and all(isinstance(pair, tuple) for pair in relax)
    if not (is_stored or isinstance(relax, Mapping)):
        raise unexpected(relax, "for relax a cost for each feature, as in {'NUM': 1}")
    for name, cost in dict(relax).items():
        if not (isinstance(name, str) and isinstance(cost, Real) and float(cost) >= 0):
            raise UsageError(f"relax needs a name and a cost of 0 or more, not {name!r}: {cost!r}.")
    return tuple(sorted((name, float(cost)) for name, cost in dict(relax).items()))


@frozen(kw_only=True, getstate_setstate=False)
class Settings:
    """See `Parser` for what they mean."""

    algorithm: Algorithm
    engine: Engine
    decoder: Decoder
    agenda: Order
    levels: tuple[int, ...] | None = field(converter=_levels)
    beam: float | None
    partial: bool
    max_length: int | None
    max_memory: float | None
    timeout: float | None
    prune: float | None = None
    relax: tuple[tuple[str, float], ...] | None = field(default=None, converter=_costs)

    def __attrs_post_init__(self) -> None:
        check_choice("algorithm", self.algorithm, Algorithm)
        check_choice("engine", self.engine, Engine)
        check_choice("decoder", self.decoder, Decoder)
        check_choice("agenda", self.agenda, Order)
        check_limit("beam", self.beam)
        check_limit("prune", self.prune)
        check_limit("max_length", self.max_length)
        check_limit("max_memory", self.max_memory)
        check_limit("timeout", self.timeout)
        if self.levels and self.algorithm not in ("hastar", "astar", "bridge"):
            raise UsageError(f"{self.algorithm} searches one level, so it takes no levels.")
        if self.agenda != "best-first" and self.algorithm not in ACTIVE_CHARTS:
            raise UsageError(f"a {self.agenda} agenda is for {', '.join(ACTIVE_CHARTS)} only.")

    @property
    def exact(self) -> bool:
        """Whether `Parser.parse` is sure to find the best derivation."""
        prunes = self.beam is not None or self.prune is not None
        return not prunes and self.agenda == "best-first" and self.decoder == "viterbi"

    def __getstate__(self) -> dict[str, Any]:
        return asdict(self, recurse=False)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """The pickle of an earlier release lacks the newer options, which get their defaults."""
        Settings.__init__(self, **state)
