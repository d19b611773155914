"""The base of the maps that an immutable grammar holds."""

from abc import abstractmethod
from collections.abc import Iterator, Mapping
from typing import Any, TypeVar

Value = TypeVar("Value")


class FrozenMap(Mapping[str, Value]):
    """A read-only view of a dict, which can be hashed. A subclass adds ``__getitem__``."""

    __slots__ = ()

    @property
    @abstractmethod
    def _dict(self) -> Mapping[str, Any]:
        """The subclass's field, whose name its pickles hold."""

    def __iter__(self) -> Iterator[str]:
        return iter(self._dict)

    def __len__(self) -> int:
        return len(self._dict)

    def __hash__(self) -> int:
        return hash(frozenset(self.items()))
