"""The other grammars of a product, each of which is built when it is first needed."""

from collections.abc import Callable, Iterable, Sequence
from functools import cache, partial
from typing import Any, TypeVar, overload

G = TypeVar("G")


class Partners(Sequence[G]):
    """An immutable sequence. Only max-rule decoding reads it, so a file's need not be unpacked."""

    def __init__(self, builders: Iterable[Callable[[], G]]) -> None:
        self._recipes = tuple(builders)
        self._builders = tuple(map(cache, self._recipes))

    def mapped(self, change: Callable[[G], G]) -> "Partners[G]":
        """Each of them changed, as lazily. The change must pickle."""
        return Partners(partial(_changed, change, self, index) for index in range(len(self)))

    @overload
    def __getitem__(self, index: int) -> G: ...
    @overload
    def __getitem__(self, index: slice) -> "Partners[G]": ...
    def __getitem__(self, index: int | slice) -> "G | Partners[G]":
        if isinstance(index, slice):
            return Partners(partial(_item, self, own) for own in range(len(self))[index])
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
        """Those of a file stay packed."""
        return Partners, (self._recipes,)

    def __repr__(self) -> str:
        return f"<{len(self)} partners>"


def as_partners(grammars: Iterable[G]) -> Partners[G]:
    """Grammars that are at hand already."""
    if isinstance(grammars, Partners):
        return grammars
    given = tuple(grammars)
    return Partners(partial(_item, given, index) for index in range(len(given)))


def _item(grammars: Sequence[G], index: int) -> G:
    return grammars[index]


def _changed(change: Callable[[G], G], partners: Partners[G], index: int) -> G:
    return change(partners[index])
