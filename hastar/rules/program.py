"""Programs, and the questions that one answers once it has its tables."""

import math
import warnings
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Self

from attrs import field, frozen

from hastar.deduction import System
from hastar.errors import InexactWarning, expect
from hastar.limits import Limits
from hastar.rules.derivations import Derivation
from hastar.rules.given import Given
from hastar.rules.hierarchy import Abstraction, rewritten
from hastar.rules.notation import DeclaredRule, Statement, read_rules
from hastar.rules.schema import check_distinct, schema_of
from hastar.rules.system import DeclaredSystem, Instance
from hastar.settings import MAX_MEMORY

if TYPE_CHECKING:
    from hastar.rules.search import Search


@frozen(repr=False)
class Program:
    """Inference rules whose costs add. A relation that no rule derives is a table."""

    rules: tuple[DeclaredRule, ...] = field(converter=tuple[DeclaredRule, ...])

    def __attrs_post_init__(self) -> None:
        for rule in self.rules:
            expect(rule, DeclaredRule, "rules. For text, call Program.from_string")
        check_distinct(self.rules)
        schema_of(self.rules)

    @classmethod
    def from_string(cls, text: str) -> Self:
        """Read rules such as ``path(y) <- path(x), road(x, y)``, one a line."""
        return cls(tuple(read_rules(expect(text, str, "the text of a program"))))

    def given(self, /, *, goal: Statement | str, **tables: Any) -> "Problem":
        """The problem of deriving ``goal``, a relation's name and arguments, from these tables.

        Each is a dict from rows to costs, an array whose indices are the arguments, or a set of
        rows that cost 0. An infinite cost is no row.
        """
        return Problem(self, goal, tables)

    def __str__(self) -> str:
        return "\n".join(map(str, self.rules))

    def __repr__(self) -> str:
        return f"<Program of {len(self.rules)} rules>"


class Problem:
    """A program with its tables and its goal, as `Program.given` makes it.

    Each question takes ``timeout``, in seconds, and ``max_memory``, in bytes. At either limit it
    raises `hastar.deduction.LimitReached`.

    Attributes:
        program: Its rules.
        goal: The statement to derive.
    """

    def __init__(self, program: Program, goal: Any, tables: Mapping[str, Any]) -> None:
        self._given = Given(program.rules, goal, tables)
        self.program, self.goal = program, self._given.goal

    def best(
        self,
        abstractions: Sequence[Abstraction] = (),
        *,
        timeout: float | None = None,
        max_memory: float | None = MAX_MEMORY,
    ) -> Derivation | None:
        """The lightest derivation, or None if there is none.

        Args:
            abstractions: For each coarser level of HA*, a dict from variables to their maps.
                With negative costs every statement must be derived, so they go unused.
        """
        search = self._search(abstractions, timeout, max_memory, records=False)
        best = search.best()
        if rule := search.fallen():
            cause = (
                "its priority falls below an antecedent's, so a first weight may not be the least"
            )
            warnings.warn(f"line {rule.line}: {cause}.", InexactWarning, stacklevel=2)
        return best

    def ranked(
        self,
        abstractions: Sequence[Abstraction] = (),
        *,
        timeout: float | None = None,
        max_memory: float | None = MAX_MEMORY,
    ) -> Iterator[Derivation]:
        """All derivations, best first. The search goes on only as far as each needs.

        The arguments are those of `best`, and ``timeout`` is for each derivation.
        """
        return self._search(abstractions, timeout, max_memory).ranked()

    def count(
        self, *, timeout: float | None = None, max_memory: float | None = MAX_MEMORY
    ) -> int | float:
        """The number of derivations, which may be ``math.inf``."""
        forest = self._search((), timeout, max_memory).whole_forest()
        return forest.count() if forest else 0

    def log_inside(
        self, *, timeout: float | None = None, max_memory: float | None = MAX_MEMORY
    ) -> float:
        """ln Σ exp(−cost) over all derivations. It is ``math.inf`` where the sum diverges."""
        forest = self._search((), timeout, max_memory).whole_forest()
        return forest.log_inside() if forest else -math.inf

    def marginals(
        self, *, timeout: float | None = None, max_memory: float | None = MAX_MEMORY
    ) -> dict[Statement, float]:
        """The expected count of each statement, and of each row of a table, that a derivation has.

        A row's is also the slope of `log_inside` by the negative of its cost.
        """
        forest = self._search((), timeout, max_memory).whole_forest()
        return forest.marginals() if forest else {}

    def hierarchical(self, abstractions: Sequence[Abstraction]) -> "Problem":
        """What `best` solves for these abstractions. Print its ``program`` to see HA*."""
        rules, tables, _ = rewritten(self._given, abstractions)
        return Problem(Program(tuple(rules)), self.goal, tables)

    def system(self) -> System[Statement, Instance]:
        """The same problem for `hastar.deduction`."""
        return DeclaredSystem(self._given)

    def _search(
        self,
        abstractions: Sequence[Abstraction],
        timeout: float | None,
        max_memory: float | None,
        records: bool = True,
    ) -> "Search":
        from hastar.rules.search import Search  # which loads Numba

        return Search(self._given, abstractions, Limits(timeout, max_memory), records)

    def __reduce__(self) -> tuple[Any, ...]:
        return Problem, (self.program, self.goal, self._given.tables)

    def __repr__(self) -> str:
        return f"<Problem of {len(self.program.rules)} rules, with the goal {self.goal}>"
