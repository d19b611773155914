"""How an engine for context-free grammars tells what it has found."""

from collections.abc import Sequence
from typing import NamedTuple, NewType, TypeAlias, TypeVar

from hastar.results import LevelStats

T = TypeVar("T")

Step = NewType("Step", int)
"""One step of a derivation: it applies a phrase rule, or takes one of a task's lexical readings.

It is a single integer, so that a kernel can write it: the rule's number, or the complement of the
reading's. The rule is one of the normal form, except in a *written* step, where it is one of the
grammar as it was written.
"""

Choice: TypeAlias = tuple[Step | None, Sequence[T]]
"""A step, or None for one that the result does not show, and the parts that it leaves open."""


def rule_step(rule: int) -> Step:
    """The step that applies this rule."""
    return Step(rule)


def reading_step(reading: int) -> Step:
    """The step that takes this reading."""
    return Step(~reading)


def is_reading(step: Step) -> bool:
    """Whether the step takes a reading. If not, it is the number of its rule."""
    return step < 0


def reading_of(step: Step) -> int:
    """The number of the reading that the step takes."""
    return ~step


class Outcome(NamedTuple):
    """The best derivation's steps in preorder, or None if there is none, and the work for it."""

    steps: list[Step] | None
    levels: tuple[LevelStats, ...] = ()
    assignments: int = 0
    left_on_agenda: int = 0
    operations: int = 0
    written: bool = False
    ran: str | None = None
