"""Feature grammars."""

import math
from typing import Any, NamedTuple

from attrs import asdict, frozen

from hastar.features.structures import TYPE, Graph, Path
from hastar.features.writing import write
from hastar.grammar import Terminal


class Place(NamedTuple):
    """A feature of one of a rule's categories, of which the left side is number 0."""

    category: int
    path: Path


@frozen(cache_hash=True, getstate_setstate=False)
class FeatureRule:
    """The first root of ``categories`` is the left side. The others fill the Nones of ``rhs``.

    Under ``relax``, a clash at one of the ``places`` has the cost that stands with it.
    """

    categories: Graph
    rhs: tuple[Terminal | None, ...]
    prob: float = 1.0
    places: tuple[tuple[Place, float], ...] = ()

    @property
    def cost(self) -> float:
        """−ln p."""
        return 0.0 - math.log(self.prob) if self.prob else math.inf

    @property
    def lhs(self) -> str:
        """The name of the category on its left side, without its features."""
        return dict(self.categories.atoms(0)).get(TYPE, "")

    def __str__(self) -> str:
        notes = {
            (self.categories.follow(category, path[:-1]), path[-1]): f":{cost!r}".removesuffix(".0")
            for (category, path), cost in self.places
        }
        lhs, *categories = write(self.categories, notes=notes)
        remaining = iter(categories)
        rhs = [next(remaining) if x is None else in_quotes(x.word) for x in self.rhs]
        return " ".join([lhs, "->", *rhs, *([] if self.prob == 1 else [f"[{self.prob!r}]"])])

    def __getstate__(self) -> dict[str, Any]:
        return asdict(self, recurse=False)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """The pickle of an earlier release lacks the newer fields, which get their defaults."""
        FeatureRule.__init__(self, **state)


def in_quotes(text: str) -> str:
    """The notation has no escapes, so these are the first quotes that the text does not close."""
    pairs = [("'", "'"), ('"', '"'), ("‘", "’"), ("“", "”")]
    opening, closing = next((pair for pair in pairs if pair[1] not in text), pairs[0])
    return f"{opening}{text}{closing}"


def category_of(text: str) -> Graph:
    """The category of a text like ``NP[NUM=sg]``."""
    from hastar.formats.grammars.fcfg import read_category

    return read_category(text)


@frozen(repr=False)
class FeatureGrammar:
    """An immutable feature grammar. Make one with `from_string` or `load_grammar`."""

    rules: tuple[FeatureRule, ...]
    goal: Graph

    @classmethod
    def from_string(cls, text: str, *, start: str | None = None) -> "FeatureGrammar":
        """Read NLTK's notation, such as ``S -> NP[NUM=?n] VP[NUM=?n]``."""
        from hastar.formats.grammars.fcfg import read_notation

        return read_notation(text, "<string>", start)

    def to_string(self) -> str:
        """The text that `from_string` reads as an equal grammar."""
        return "\n".join([f"%start {self.start}", *map(str, self.rules), ""])

    @property
    def start(self) -> str:
        """The category that a sentence must unify with."""
        return write(self.goal)[0]

    @property
    def symbols(self) -> tuple[str, ...]:
        """The names of its categories, without their features."""
        features = (pair for rule in self.rules for pair in rule.categories.features())
        return tuple(
            dict.fromkeys(x for name, x in features if name == TYPE and isinstance(x, str))
        )

    def __repr__(self) -> str:
        return f"<FeatureGrammar of {len(self.rules):,} rules, start {self.start}>"
