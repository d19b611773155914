"""A number for each of some tags, for each word or feature of a model."""

import math
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain, count
from numbers import Real
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from attrs import field, frozen
from numpy.typing import NDArray

from hastar.arrays import Ints, offsets_of
from hastar.errors import GrammarError
from hastar.grammar.frozen_map import FrozenMap

Rows: TypeAlias = Mapping[str, Mapping[str, float]]


def _checked(given: Rows) -> dict[str, dict[str, float]]:
    rows = {name: dict(row) for name, row in given.items()}
    for tag in set(chain.from_iterable(rows.values())):
        if not isinstance(tag, str):
            raise GrammarError(f"expected a tag and a number, but {tag!r} is no tag.")
    for number in set(chain.from_iterable(map(dict.values, rows.values()))):
        if not (isinstance(number, Real) and math.isfinite(number)):
            raise GrammarError(f"expected a tag and a number, but {number!r} is no number.")
    return rows


class Columns(NamedTuple):
    """Rows in a form that is quick to load.

    Row r is that of ``names[r]``. It has the ``tags[which[x]]`` with the ``numbers[x]``, for x in
    ``starts[r]:starts[r + 1]``.
    """

    names: list[str]
    tags: list[str]
    starts: Ints
    which: Ints
    numbers: NDArray[Any]

    @classmethod
    def of(cls, given: Rows) -> "Columns":
        rows = _checked(given).values()
        tags = dict(zip(dict.fromkeys(chain.from_iterable(rows)), count()))
        numbers = np.array(list(chain.from_iterable(map(dict.values, rows))))
        return cls(
            list(given),
            list(tags),
            offsets_of(list(map(len, rows))),
            np.fromiter(map(tags.__getitem__, chain.from_iterable(rows)), np.int32),
            numbers if numbers.dtype.kind == "i" else numbers.astype(float),
        )


class _OnDemand(Mapping[str, dict[str, float]]):
    """Makes a row of the columns when it is first asked for. It pickles as a plain dict."""

    def __init__(self, columns: Columns) -> None:
        self._columns = columns
        self._rows: dict[str, int | dict[str, float]] = dict(zip(columns.names, count()))

    def __getitem__(self, name: str) -> dict[str, float]:
        if isinstance(row := self._rows[name], int):
            _, tags, starts, which, numbers = self._columns
            run = slice(starts.item(row), starts.item(row + 1))
            pairs = zip(which[run].tolist(), numbers[run].tolist(), strict=True)
            row = self._rows[name] = {tags[tag]: number for tag, number in pairs}
        return row

    def __contains__(self, name: object) -> bool:
        return name in self._rows

    def __iter__(self) -> Iterator[str]:
        return iter(self._rows)

    def __len__(self) -> int:
        return len(self._rows)

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)


def _as_rows(given: Rows | Columns) -> Rows:
    return _OnDemand(given) if isinstance(given, Columns) else _checked(given)


@frozen(eq=False, repr=False)
class ByTag(FrozenMap[tuple[tuple[str, float], ...]]):
    """For each word or feature, pairs of a tag and a number, in the order of the tags.

    The pairs are made on demand: a model has many rows, and a sentence needs few.
    """

    _rows: Rows = field(converter=_as_rows)

    @property
    def _dict(self) -> Rows:
        return self._rows

    def __getitem__(self, name: str) -> tuple[tuple[str, float], ...]:
        return tuple(sorted(self._rows[name].items()))

    def __contains__(self, name: object) -> bool:
        return name in self._rows

    def unsorted(self, name: str) -> Iterable[tuple[str, float]]:
        """The pairs in any order, which is quicker. An unknown name has none."""
        return self._rows[name].items() if name in self._rows else ()


def by_tag(rows: Mapping[str, object]) -> ByTag:
    return rows if isinstance(rows, ByTag) else ByTag(rows)  # type: ignore[arg-type]
