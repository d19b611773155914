"""A grammar with a chain of ever coarser abstractions of it."""

from functools import cached_property
from itertools import accumulate

from attrs import field, frozen

from hastar.errors import expect
from hastar.grammar.abstraction import Abstraction, as_abstractions
from hastar.grammar.grammar import Grammar, fitted
from hastar.grammar.rules import RuleTable


def _context_free(grammar: Grammar) -> Grammar:
    return expect(grammar, Grammar, "a context-free Grammar")


@frozen
class Hierarchy:
    """Level 0 is the grammar, and ``abstractions[k]`` maps level k's symbols to level k + 1's.

    The abstractions default to the grammar's own. Any dicts will do: however they merge
    symbols, the search stays exact, and only its speed depends on them.
    """

    grammar: Grammar = field(converter=_context_free)
    abstractions: tuple[Abstraction, ...] = field(converter=as_abstractions)

    @abstractions.default
    def _those_of_the_grammar(self) -> tuple[Abstraction, ...]:
        return self.grammar.abstractions

    def __attrs_post_init__(self) -> None:
        object.__setattr__(self, "abstractions", fitted(self.grammar, self.abstractions))

    @classmethod
    def derive(cls, grammar: Grammar) -> "Hierarchy":
        """A hierarchy from the annotations in the symbols' names, or else by clustering them."""
        from hastar.grammar.clustering import derive_abstractions

        return cls(grammar, derive_abstractions(_context_free(grammar)))

    @property
    def rules(self) -> RuleTable:
        """Those of the grammar."""
        return self.grammar.rules

    @cached_property
    def levels(self) -> tuple[Grammar, ...]:
        """The grammar of each level, finest first."""
        return tuple(accumulate(self.abstractions, Grammar.project, initial=self.grammar))

    def __len__(self) -> int:
        """The number of levels."""
        return len(self.abstractions) + 1
