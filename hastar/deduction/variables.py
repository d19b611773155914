"""The types that a user brings: S is that of the statements, and L that of the labels."""

from typing import Any

from typing_extensions import TypeVar

S = TypeVar("S", default=Any)
S_co = TypeVar("S_co", covariant=True, default=Any)
L = TypeVar("L", default=object)
L_co = TypeVar("L_co", covariant=True, default=object)

# The label of an assignment, which in the algorithms is a whole edge.
A = TypeVar("A", default=Any)
A_co = TypeVar("A_co", covariant=True, default=Any)
