"""The rows that a problem is given, in columns."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence, Set
from itertools import count
from operator import itemgetter
from typing import Any, NamedTuple, Self

import numpy as np
from attrs import frozen

from hastar.arrays import Floats, Ints, cheapest
from hastar.errors import UsageError, unexpected


class Column(NamedTuple):
    """Distinct ``values``, and for each row the place of its own among them."""

    values: Sequence[Hashable]
    places: Ints

    @classmethod
    def of(cls, each: Iterator[Hashable]) -> Self:
        numbers = defaultdict[Hashable, int](count().__next__)
        places = np.fromiter(map(numbers.__getitem__, each), np.int32)
        return cls(list(numbers), places)


@frozen(eq=False, repr=False)
class Table:
    """Distinct rows with finite costs. Make one to convert a large dict once, for many problems."""

    columns: tuple[Column, ...]
    costs: Floats

    def __attrs_post_init__(self) -> None:
        for values, places in self.columns:
            is_inside = not len(places) or 0 <= places.min() <= places.max() < len(values)
            if len(places) != len(self.costs) or not is_inside:
                raise UsageError("these columns make no table. Call Table.of with a dict or array.")

    @classmethod
    def of(cls, given: Any) -> "Table":
        """From a dict of rows to costs, or from an array whose indices are the arguments.

        An infinite cost is no row. The rows of a set cost 0, and so do those whose value is True.
        """
        if isinstance(given, Table):
            return given
        if isinstance(given, Set) or (isinstance(given, list | tuple) and not given):
            given = dict.fromkeys(given, 0.0)
        table = cls._of_mapping(given) if isinstance(given, Mapping) else cls._of_array(given)
        if not (is_cost := table.costs > -np.inf).all():
            [(row, cost)] = table._take(np.flatnonzero(~is_cost)[:1]).rows()
            raise UsageError(f"the row {row!r:.80} costs {cost}, but must have a number or +inf.")
        return table if table.costs.max(initial=0) < np.inf else table._take(table.costs < np.inf)

    @classmethod
    def _of_mapping(cls, given: Mapping[Any, Any]) -> Self:
        rows: list[Any] = list(given)
        if not all(issubclass(kind, tuple) for kind in set(map(type, rows))):
            rows = [row if isinstance(row, tuple) else (row,) for row in rows]
            if len(set(rows)) < len(rows):
                raise UsageError("a row comes twice, once in a tuple and once without.")
        if len(set(map(len, rows))) > 1:
            other = next(row for row in rows if len(row) != len(rows[0]))
            raise UsageError(f"the rows {rows[0]!r:.80} and {other!r:.80} differ in length.")
        try:
            costs = np.fromiter(given.values(), float, len(rows))
        except (TypeError, ValueError, OverflowError) as error:
            raise UsageError(f"a cost is no number ({error}).") from None
        if set(map(type, given.values())) <= {bool, np.bool_}:
            costs = np.where(costs, 0, np.inf)
        arity = len(rows[0]) if rows else 0
        return cls(tuple(Column.of(map(itemgetter(k), rows)) for k in range(arity)), costs)

    @classmethod
    def _of_array(cls, given: Any) -> Self:
        """A list of tuples is refused, as it is more likely meant as rows than as a matrix."""
        lists_rows = isinstance(given, list | tuple) and any(isinstance(x, tuple) for x in given)
        try:
            array = np.asarray(None if lists_rows else given)
        except ValueError:  # it is ragged
            array = np.asarray(None)
        if array.dtype.kind not in "biuf":
            raise unexpected(given, "a dict of rows to costs, a set of rows, or an array of costs")
        costs = np.where(array, 0, np.inf) if array.dtype == bool else array.astype(float)
        is_row = (costs != np.inf) & ~np.ma.getmask(given)
        places = np.nonzero(is_row) if array.ndim else ()
        return cls(tuple(map(Column, map(range, array.shape), places)), costs[is_row])

    def rows(self) -> Iterator[tuple[tuple[Hashable, ...], float]]:
        """Each with its cost."""
        columns = [map(values.__getitem__, places.tolist()) for values, places in self.columns]
        for cost, *row in zip(self.costs.tolist(), *columns, strict=True):
            yield tuple(row), cost

    def project(self, images: Sequence[Mapping[Hashable, Hashable] | None]) -> "Table":
        """The table with a map, or none, on each column. A row costs the least of its preimages."""
        columns = list(self.columns)
        for k, image in enumerate(images):
            if image is not None:
                values, places = Column.of(map(image.__getitem__, columns[k].values))
                columns[k] = Column(values, places[columns[k].places])
        kept = cheapest([column.places for column in columns], self.costs)
        return Table(tuple(columns), self.costs)._take(kept)

    def _take(self, which: Any) -> "Table":
        columns = (Column(values, places[which]) for values, places in self.columns)
        return Table(tuple(columns), self.costs[which])

    def __repr__(self) -> str:
        return f"<Table of {len(self.costs):,} rows with {len(self.columns)} arguments>"
