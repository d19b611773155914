"""Lets a value's method call a function of a package above it, while imports still point down.

`Grammar.from_string` reads a notation. Notations live in `formats`, which imports `Grammar`. So the
method calls a `Hook`, and the notation's module fills that hook when hastar is imported.
"""

from collections.abc import Callable
from typing import Generic, ParamSpec, TypeVar

P = ParamSpec("P")
R = TypeVar("R")


class Hook(Generic[P, R]):
    """A function whose type is declared in one module, and whose body is in another."""

    _function: Callable[P, R]

    def fill(self, function: Callable[P, R]) -> Callable[P, R]:
        """Make this function the body. It is a decorator."""
        self._function = function
        return function

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> R:
        return self._function(*args, **kwargs)
