"""What a `Parser` asks of a formalism, which is a kind of grammar with its ways to parse."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Protocol, Self, TypeVar, runtime_checkable

from attrs import frozen

from hastar.arrays import Floats
from hastar.backend.budget import Budget
from hastar.grammar import Rule
from hastar.inputs import Lattice, Sentence
from hastar.results import Parse
from hastar.settings import Algorithm, Engine, Settings

if TYPE_CHECKING:
    from hastar.deduction import Search

Given = TypeVar("Given", bound=Sentence | Lattice, contravariant=True)


@runtime_checkable
class Forest(Protocol):
    """All derivations of one input. Each answer is computed when it is first asked for.

    A forest is true if the input has a parse. An empty one counts 0 and sums to −∞; its other
    questions raise `NoParse`. The types are those for a context-free grammar: another kind has its
    own rules in place of `Rule`.
    """

    def __bool__(self) -> bool: ...

    def count(self) -> int | float:
        """The exact number of derivations, or ``math.inf``."""

    def log_inside(self) -> float:
        """ln of the sum of all derivations' probabilities."""

    def marginals(self, *, annotated: bool = False) -> dict[tuple[str, int, int], float]:
        """The probability of each ``(label, start, end)``, given the input.

        It is the expected number of such nodes, so a unary cycle can take it above 1. With
        ``annotated``, the keys have the grammar's own symbols, hidden ones too. A phrase with gaps
        has a start and an end for each of its pieces.
        """

    def rule_counts(self) -> Floats:
        """The expected number of uses of each of ``grammar.rules``."""

    def expected_counts(self) -> dict[Rule, float]:
        """The same, for the rules that are used at all."""

    def sample(self, count: int, *, seed: int | None = None) -> list[Parse[Rule]]:
        """Derivations drawn independently, each in proportion to its probability."""


class Backend(Protocol[Given]):
    """A grammar that is ready to parse from one start symbol. Threads can share it.

    Its inputs have passed the checks of the `Parser`.
    """

    def starting_at(self, start: str) -> Self:
        """The backend for another start symbol."""

    def for_batch(self, inputs: Sequence[Given], budget: Budget) -> Self:
        """A backend that has done in advance the work which `best` can share between these inputs.

        No result depends on it. ``budget`` has the limits of a single input.
        """

    def best(self, given: Given, budget: Budget) -> Parse[Any]:
        """The best derivation. Raises `NoParse` if there is none."""

    def ranked(self, given: Given, budget: Budget, distinct: bool) -> Iterator[Parse[Any]]:
        """All derivations, best first. Raises `NoParse` if there is none.

        If only ``distinct`` trees are wanted, it may leave out those whose tree has come before.
        """

    def forest(self, given: Given, budget: Budget) -> Forest:
        """All derivations at once."""

    def search(self, given: Given, budget: Budget) -> "Search":
        """The runner's search for the best derivation, not yet begun."""


@frozen(kw_only=True)
class Formalism:
    """All that the `Parser` knows of a kind of grammar.

    Attributes:
        models: The classes of its grammars.
        engines: Its algorithms, each with its engines, the default first.
        check_settings: Raises `UsageError` for an option that it has no use for.
        check_input: Raises `UsageError` for an input that it cannot take.
        backend: Prepares one of its grammars for parsing.
        takes_batches: Whether `Backend.for_batch` may save time under these settings.
        takes_scores: Whether an algorithm can add those of a scorer.
        relaxes: Whether it has features that may clash.
    """

    models: tuple[type, ...]
    engines: Mapping[Algorithm, tuple[Engine, ...]]
    check_settings: Callable[[Settings], None]
    check_input: Callable[[Sentence | Lattice], object] = lambda given: None
    backend: Callable[[Any, Settings], Backend[Any]]
    takes_batches: Callable[[Settings], bool] = lambda settings: False
    takes_scores: Callable[[Algorithm], bool] = lambda algorithm: False
    relaxes: bool = False
