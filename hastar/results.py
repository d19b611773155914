"""What a parser returns."""

from collections.abc import Iterable
from functools import cached_property
from typing import TYPE_CHECKING, Any, Generic, Protocol, Self

from attrs import Factory, asdict, field, frozen
from typing_extensions import TypeVar

from hastar.trees import Tree


class AnyRule(Protocol):
    """What the rules of all formalisms have in common."""

    @property
    def lhs(self) -> str:
        """The symbol on its left side."""

    @property
    def prob(self) -> float:
        """Its weight."""

    @property
    def cost(self) -> float:
        """−ln of that."""


R = TypeVar("R", bound=AnyRule, covariant=True, default=AnyRule)
"""The type of a grammar's rules."""


@frozen
class LevelStats:
    """The work on one level of the hierarchy. Level 0 is the grammar itself.

    ``states`` and ``rules`` give the size of its normal form, without lexical rules. ``items``
    and ``contexts`` count the inside and outside costs that were worked out.

    The compiled engine's default for a dense grammar has levels of its own, with rounded costs:
    2, and 1 if that was too loose. On level 0 it counts the items that its search expanded.
    """

    level: int
    states: int
    rules: int
    items: int
    contexts: int = 0


@frozen(getstate_setstate=False)
class Stats:
    """The work for one sentence.

    Attributes:
        algorithm: The one that was asked for.
        seconds: The time of the search, without loading or compiling.
        assignments: The weight assignments made.
        left_on_agenda: Those still queued at the end. A full chart has no agenda.
        operations: The compiled engine's min-plus operations on binary rules. Those of the coarse
            pass are left out, since the sentences of a batch share them.
        levels: The levels that ran, finest first.
        ran: The search that really found the parse. Where ``hastar`` has no coarser level to use,
            that is ``cky`` or ``knuth``. Under a beam it may be ``beam``.
    """

    algorithm: str
    engine: str
    seconds: float = field(eq=False)
    assignments: int
    left_on_agenda: int
    operations: int
    levels: tuple[LevelStats, ...]
    ran: str = field(default=Factory(lambda self: self.algorithm, takes_self=True))

    @classmethod
    def of(
        cls,
        algorithm: str,
        engine: str,
        seconds: float,
        *,
        assignments: int = 0,
        left_on_agenda: int = 0,
        operations: int = 0,
        levels: Iterable[LevelStats] = (),
        ran: str | None = None,
    ) -> Self:
        """The statistics of a search that did only the work that is named."""
        work = assignments, left_on_agenda, operations, tuple(levels)
        return cls(algorithm, engine, seconds, *work, ran or algorithm)

    def __getstate__(self) -> dict[str, Any]:
        return asdict(self, recurse=False)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """The pickle of an earlier release lacks ``ran``."""
        Stats.__init__(self, **state)


@frozen
class Violation:
    """A rule wanted the value ``expected`` for a feature of the phrase over ``span``.

    The phrase has ``found``. The ``path`` leads to the feature, as in ``("AGR", "NUM")``.
    """

    feature: str
    expected: str
    found: str
    span: tuple[int, int]
    cost: float
    path: tuple[str, ...]

    def __str__(self) -> str:
        place = f"{'.'.join(self.path)} of {self.span[0]}–{self.span[1]}"
        return f"{place} is {self.found}, not {self.expected} (cost {self.cost:g})"


class TreeBuilder(Protocol):
    """Turns a derivation into a tree."""

    def __call__(self, tokens: tuple[str, ...], rules: tuple[Any, ...], annotated: bool, /) -> Tree:
        """With ``annotated``, the tree has the grammar's own symbols and hidden nodes."""


class Flat(Protocol):
    """A derivation whose rules have not been made yet. Most callers want only its tree."""

    def rules(self) -> tuple[Any, ...]:
        """Those, in preorder."""

    def tree(self, annotated: bool) -> Tree:
        """What the `TreeBuilder` would make of them."""


@frozen(repr=False, getstate_setstate=False)
class Parse(Generic[R]):
    """One analysis of a sentence.

    Attributes:
        tokens: The sentence, or the chosen path of a lattice.
        derivation: The grammar's rules that were used, in preorder, each with its ``prob``.
        log_prob: The natural logarithm of their product, plus a lattice path's score, and any
            ``tag_scores`` and ``span_scores``, and less the cost of any ``violations``.
        exact: False if something was pruned without proof, so that a better one may exist.
        partial: True if the sentence has no parse, and this is a sequence of chunks.
        log_inside: From max-rule decoding: ln of the sum over all derivations that it kept.
        offsets: From `hastar.parse` on a text: ``(start, end)`` in it for each token.
        heads: From a lexicalised grammar: for each token the position of its head, or None.
        violations: From a feature grammar under ``relax``: the clashes, from left to right.
        score: ``log_prob`` plus what the parser's scorer adds. The best derivation has the highest.

    Max-rule decoding finds a tree, not a derivation. There the rules are over plain labels and
    have their posteriors as ``prob``, and ``log_prob`` sums over all derivations of the tree.
    """

    tokens: tuple[str, ...]
    derivation: tuple[R, ...]
    log_prob: float
    stats: Stats = field(eq=False)
    _build: TreeBuilder = field(eq=False)
    exact: bool = True
    partial: bool = False
    log_inside: float | None = None
    offsets: tuple[tuple[int, int], ...] | None = field(default=None, eq=False)
    heads: tuple[int | None, ...] | None = field(default=None, eq=False)
    violations: tuple[Violation, ...] = ()
    score: float = field(default=Factory(lambda self: self.log_prob, takes_self=True))

    @classmethod
    def _of_flat(cls, tokens: tuple[str, ...], flat: Flat, *others: Any, score: float) -> Self:
        """The parse whose ``derivation`` is missing until `__getattr__` is asked for it."""
        parse = cls(tokens, (), *others, score=score)  # type: ignore[misc]
        object.__delattr__(parse, "derivation")
        object.__setattr__(parse, "_flat", flat)
        return parse

    @cached_property
    def _flat(self) -> Flat | None:
        return None

    if not TYPE_CHECKING:  # which would take any name for an attribute

        def __getattr__(self, name: str) -> Any:
            if name != "derivation" or not self._flat:
                return object.__getattribute__(self, name)  # which raises as usual
            object.__setattr__(self, name, self._flat.rules())
            return self.derivation

    @cached_property
    def tree(self) -> Tree:
        """The tree, without hidden nodes and with each symbol's label."""
        return self._tree(annotated=False)

    @cached_property
    def annotated_tree(self) -> Tree:
        """The tree with a node for each rule: substates and binarisation nodes are shown."""
        return self._tree(annotated=True)

    def _tree(self, annotated: bool) -> Tree:
        flat = self._flat
        return (
            flat.tree(annotated) if flat else self._build(self.tokens, self.derivation, annotated)
        )

    def __getstate__(self) -> dict[str, Any]:
        return asdict(self, recurse=False)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """The pickle of an earlier release lacks the newer fields, which get their defaults."""
        Parse.__init__(self, **{name.lstrip("_"): value for name, value in state.items()})

    def _repr_svg_(self) -> str:
        """What a notebook shows."""
        return self.tree._repr_svg_()

    def __repr__(self) -> str:
        notes = "" if self.exact else ", approximate"
        if self.partial:
            notes += ", partial"
        return f"<Parse {self.tree}, log_prob {self.log_prob:.4f}{notes}>"
