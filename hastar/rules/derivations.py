"""What a problem answers with, in the user's own values."""

from collections.abc import Hashable, Iterator
from typing import NamedTuple

from attrs import frozen

from hastar.rules.notation import DeclaredRule, Statement, written


class Expanded(NamedTuple):
    """How many statements and contexts a search has taken from its agenda, on one level."""

    statements: int
    contexts: int = 0


@frozen(eq=False, repr=False)
class Derivation:
    """A statement with the rule that it follows by, or a row of a table.

    Attributes:
        statement: The relation's name, and then its arguments.
        cost: That of the whole derivation.
        rule: None for a row of a table.
        antecedents: The derivations of the rule's body, without its marked atoms.
        expanded: At the root: the search's work so far, on each level from the finest.
    """

    statement: Statement
    cost: float
    rule: DeclaredRule | None = None
    antecedents: "tuple[Derivation, ...]" = ()
    expanded: tuple[Expanded, ...] = ()

    def preorder(self) -> Iterator["Derivation"]:
        """Itself, and all that it is made of."""
        stack = [self]
        while stack:
            yield (node := stack.pop())
            stack += reversed(node.antecedents)

    def uses(self, relation: str) -> list[tuple[Hashable, ...]]:
        """The arguments of each use of a relation or a table, from left to right."""
        return [node.statement[1:] for node in self.preorder() if node.statement[0] == relation]

    def __repr__(self) -> str:
        return f"<Derivation of {written(self.statement)}, cost {self.cost:.6g}>"
