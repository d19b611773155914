"""The other grammars of a product, each of which is built when it is first needed."""

from collections.abc import Callable, Iterable, Sequence
from functools import cache, partial
from typing import Any, TypeVar, overload

G = TypeVar("G")


class Partners(Sequence[G]):
    """An immutable sequence. Only max-rule decoding reads it, so a file's need not be unpacked."""

    def __init__(self, builders: Iterable[Callable[[], G]]) -> None:
        self._builders = tuple(map(cache, builders))

    def mapped(self, change: Callable[[G], G]) -> "Partners[G]":
        """Each of them changed, as lazily."""
        return Partners(partial(lambda b: change(b()), build) for build in self._builders)

    @overload
    def __getitem__(self, index: int) -> G: ...
    @overload
    def __getitem__(self, index: slice) -> "Partners[G]": ...
    def __getitem__(self, index: int | slice) -> "G | Partners[G]":
        if isinstance(index, slice):
            return Partners(self._builders[index])
        return self._builders[index]()

    def __len__(self) -> int:
        return len(self._builders)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Sequence):
            return NotImplemented
        return self is other or (len(self) == len(other) and tuple(self) == tuple(other))

    def __hash__(self) -> int:
        return len(self)

    def __reduce__(self) -> tuple[Any, ...]:
        return as_partners, (tuple(self),)

    def __repr__(self) -> str:
        return f"<{len(self)} partners>"


def as_partners(grammars: Iterable[G]) -> Partners[G]:
    """Grammars that are at hand already."""
    if isinstance(grammars, Partners):
        return grammars
    return Partners(partial(lambda given: given, grammar) for grammar in grammars)
