"""Prioritized inference rules and the weight assignments that they derive.

    A₁ = w₁  …  Aₙ = wₙ
    ─────────────────── at priority p(v, w₁, …, wₙ)
    C = g(v, w₁, …, wₙ)

An `InferenceRule` is the pair of functions g and p. An `Inference` is one instance of it: the
statements C and A₁ … Aₙ, and a constant v, its cost.
"""

from collections.abc import Callable, Hashable, Sequence
from typing import Any, TypeAlias

from attrs import field, frozen

Statement: TypeAlias = Hashable


@frozen
class Assignment:
    """``statement = weight``, with backpointers to the assignments that it follows from."""

    statement: Any
    weight: float
    priority: float
    rule: str
    antecedents: tuple["Assignment", ...] = field(default=(), eq=False, repr=False)
    label: Any = field(default=None, eq=False, repr=False)

    def __str__(self) -> str:
        return f"{self.rule}: {self.statement} = {self.weight:g} at {self.priority:g}"


@frozen
class InferenceRule:
    """A named pair of functions of an instance's cost and its antecedents' weights."""

    name: str
    weight: Callable[..., float]
    priority: Callable[..., float]

    def __call__(
        self, conclusion: Statement, *antecedents: Statement, cost: float = 0.0, label: Any = None
    ) -> "Inference":
        """The instance with these statements. ``label`` is handed on to the assignment."""
        return Inference(self, conclusion, antecedents, cost, label)


@frozen
class Inference:
    """An instance of a rule. It fires once all its antecedents have weights."""

    rule: InferenceRule
    conclusion: Statement
    antecedents: tuple[Statement, ...]
    cost: float = 0.0
    label: Any = None

    def fire(self, antecedents: Sequence[Assignment]) -> Assignment:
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
