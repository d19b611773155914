"""Prioritized inference rules and the weight assignments that they derive.

    A₁ = w₁  …  Aₙ = wₙ
    ─────────────────── at priority p(v, w₁, …, wₙ)
    C = g(v, w₁, …, wₙ)

An `InferenceRule` is the pair of functions g and p. An `Inference` is one instance of it: the
statements C and A₁ … Aₙ, and a constant v, its cost.
"""

from collections.abc import Callable, Hashable, Sequence
from numbers import Real
from typing import Any, Generic, TypeAlias, cast

from attrs import field, frozen

from hastar.deduction.variables import A_co, L, S, S_co

Statement: TypeAlias = Hashable

NO_LABEL = cast("Any", None)


@frozen
class Assignment(Generic[S_co, A_co]):
    """``statement = weight``, with backpointers to the assignments that it follows from."""

    statement: S_co
    weight: float
    priority: float
    rule: str
    antecedents: "tuple[Assignment[S_co, A_co], ...]" = field(default=(), eq=False, repr=False)
    label: A_co = field(default=NO_LABEL, eq=False, repr=False)

    def __str__(self) -> str:
        return f"{self.rule}: {self.statement} = {_short(self.weight)} at {_short(self.priority)}"


def _short(value: object) -> str:
    return f"{float(value):g}" if isinstance(value, Real) else str(value)


@frozen
class InferenceRule:
    """A named pair of functions of an instance's cost and its antecedents' weights."""

    name: str
    weight: Callable[..., float]
    priority: Callable[..., float]

    def __call__(
        self, conclusion: S, *antecedents: S, cost: float = 0.0, label: L = NO_LABEL
    ) -> "Inference[S, L]":
        """The instance with these statements. ``label`` is handed on to the assignment."""
        return Inference(self, conclusion, antecedents, cost, label)


@frozen
class Inference(Generic[S_co, A_co]):
    """An instance of a rule. It fires once all its antecedents have weights."""

    rule: InferenceRule
    conclusion: S_co
    antecedents: tuple[S_co, ...]
    cost: float = 0.0
    label: A_co = NO_LABEL

    def fire(self, antecedents: Sequence[Assignment[S_co, A_co]]) -> Assignment[S_co, A_co]:
        """The assignment that follows from those of the antecedents."""
        weights = [antecedent.weight for antecedent in antecedents]
        return Assignment(
            self.conclusion,
            self.rule.weight(self.cost, *weights),
            self.rule.priority(self.cost, *weights),
            self.rule.name,
            tuple(antecedents),
            self.label,
        )
