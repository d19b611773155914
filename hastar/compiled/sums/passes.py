"""What the two ways to sum over a task's derivations have in common."""

from typing import NamedTuple, Protocol

from hastar.grammar.arrays import Floats, Ints


class Expected(NamedTuple):
    """Expected counts. ``rules`` are those of the level, or none. ``nodes`` is [span][state]."""

    rules: Floats
    readings: Floats
    nodes: Floats


class Inside(Protocol):
    """A finished inside pass over a task of one word or more."""

    @property
    def log_goal(self) -> float:
        """ln of the goal's inside probability."""

    def logs(self) -> tuple[Floats, Floats]:
        """ln of that of each [span][state], before and after unary rules."""

    def logs_over(self, rows: Ints) -> Floats:
        """The latter for these spans."""

    def expected(self, of_rules: bool) -> Expected:
        """Run the outside pass. The sum must be finite and positive. It may skip the rules."""
