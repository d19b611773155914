"""One run of the compiled agenda: it lays out a problem, feeds the kernel, and reads its rows."""

import math
from collections.abc import Hashable, Sequence
from functools import lru_cache
from itertools import accumulate
from operator import mul
from typing import Any

import numpy as np

from hastar.arrays import Ints
from hastar.compiled.declared import agenda
from hastar.compiled.declared.agenda import ARGUMENTS, PLACE, RELATION, Frame, Status, records
from hastar.errors import LimitReached, UsageError
from hastar.limits import Limits
from hastar.rules.given import LARGEST, Given
from hastar.rules.notation import Statement
from hastar.rules.planner import FAR, START, Planner
from hastar.rules.schema import Domain
from hastar.rules.tables import Column

STEPS = 1 << 20  # between two looks at the clock
WORDS = 2**31 - 2  # of the memory, whose addresses are int32
LEAST = 1 << 14  # of any array, in elements

_planner = lru_cache(32)(Planner)


class _Coding:
    """A domain's values as whole numbers: themselves where they are such, or else their places.

    Attributes:
        low, span: The numbers that a key may have there.
    """

    def __init__(self, given: Given, domain: Domain) -> None:
        columns: list[Any] = [x for x in given.columns[domain] if len(x)]
        self._values = None if domain.counted_in or _are_indices(columns) else given.values(domain)
        self._numbers = {value: number for number, value in enumerate(self._values or ())}
        self.low, self.span = 0, max(len(self._numbers), 1)
        if self._values is None:
            ends = [(x[0], x[-1]) if isinstance(x, range) else (min(x), max(x)) for x in columns]
            # An offset counts on the way into a variable, a head, a variable again, and a key.
            # Only this keeps a key within an index that is a plain array.
            margin = 4 * domain.offset
            self.low = int(min(map(min, ends), default=0)) - margin
            high = int(max(map(max, ends), default=0)) + margin
            self.span = high + 1 - self.low if domain.is_bounded else FAR

    def number(self, value: Any) -> int:
        return int(value) if self._values is None else self._numbers[value]

    def numbers(self, column: Column) -> Ints:
        if self._values is None and column.values == range(len(column.values)):
            return column.places
        return np.fromiter(map(self.number, column.values), np.int32)[column.places]

    def values(self, numbers: Ints) -> list[Any]:
        found: list[int] = numbers.tolist()
        return found if self._values is None else [self._values[number] for number in found]


def _are_indices(columns: Sequence[Sequence[Hashable]]) -> bool:
    return all(
        isinstance(column, range) or all(type(x) is int and abs(x) <= LARGEST for x in column)
        for column in columns
    )


class Run:
    """A search that has not begun. It keeps every instance of the last ``recorded`` rules."""

    def __init__(self, given: Given, limits: Limits, recorded: int = 0) -> None:
        self._given, self._limits = given, limits
        self._planner = planner = _planner(given.schema)
        self._codings = {domain: _Coding(given, domain) for domain in given.schema.domains}
        self._plan = self._own_plan(len(given.rules) - recorded)
        conclusions = self._plan.conclusions
        self._status = records(Status, [Status()])
        self._set(stride=2 + conclusions["antecedents"][conclusions["recorded"] > 0].max(initial=1))
        constants = (self._codings[domain].number(value) for domain, value in planner.constants)
        name, *arguments = given.goal
        goal = map(_Coding.number, self._codings_of(str(name)), arguments)
        self._work = agenda.Work(
            self._status,
            memory := self._with_tables(),
            memory.view(np.float64),
            priorities=np.empty(LEAST),
            heap=np.empty(LEAST, np.int32),
            registers=np.array([0] * planner.first_constant + [*constants], np.int64),
            frames=records(Frame, [Frame()] * (planner.antecedents + 1)),
            matched=np.zeros(planner.antecedents, np.int64),
            edges=np.zeros(LEAST, np.int32),
            goal=np.array([planner.relations.index(str(name)), *goal], np.int64),
            expanded=np.zeros(len(planner.relations), np.int64),
        )

    def __getitem__(self, field: str) -> int:
        """One of the kernel's status."""
        return int(self._status[field][0])

    def _set(self, **fields: float) -> None:
        for field, value in fields.items():
            self._status[field] = value

    def _codings_of(self, relation: str) -> list[_Coding]:
        return [self._codings[domain] for domain in self._given.schema.relations[relation].domains]

    def _own_plan(self, first_recorded: int) -> agenda.Plan:
        """A key is its arguments in a mixed radix or, where that is too large, a hash of them."""
        planner, strides, bases, spans = self._planner, [], [], []
        for key in planner.keys:
            codings = [self._codings[domain] for domain in key]
            *own, span = accumulate((coding.span for coding in codings), mul, initial=1)
            if span > agenda.KEYS:
                own, span = [pow(agenda.GOLDEN, k, agenda.KEYS) for k in range(len(key))], 0
            bases.append(
                span and -sum(x * coding.low for x, coding in zip(own, codings, strict=True))
            )
            strides += own
            spans.append(span)
        terms, conclusions, indices = (
            getattr(planner.plan, name).copy() for name in ("terms", "conclusions", "indices")
        )
        terms["stride"] = np.array([*strides, 0])[terms["stride"]]
        conclusions["recorded"] = conclusions["rule"] >= first_recorded
        indices["base"], indices["span"] = bases, spans
        return planner.plan._replace(terms=terms, conclusions=conclusions, indices=indices)

    def _with_tables(self) -> Ints:
        """The memory: an empty slot, the rows of all tables, and the row that starts the search."""
        tables, numbers = self._given.tables, {x: n for n, x in enumerate(self._planner.relations)}
        widths = self._plan.relations["width"].tolist()
        sizes = (widths[numbers[name]] * len(table.costs) for name, table in tables.items())
        *starts, start = accumulate(sizes, initial=ARGUMENTS)
        self._set(pending=ARGUMENTS, start=start, used=start + ARGUMENTS)
        memory = np.zeros(self._affordable(start + ARGUMENTS, 2 * start + 16 * LEAST, 0), np.int32)
        for (name, table), first in zip(tables.items(), starts, strict=True):
            width = widths[numbers[name]]
            rows = memory[first : first + width * len(table.costs)].reshape(-1, width)
            rows.view(np.float64)[:, 0], rows[:, RELATION] = table.costs, numbers[name]
            for k, numbered in enumerate(
                map(_Coding.numbers, self._codings_of(name), table.columns)
            ):
                rows[:, ARGUMENTS + k] = numbered
        memory[start + RELATION] = numbers[START.relation]
        return memory

    def advance(self, statements: int = FAR, *, to_goal: bool = False) -> None:
        """Expand so many more, or all that there are, or until the goal."""
        self._set(stop=min(self["numbered"] + statements, FAR))
        while True:
            reason = agenda.search(self._plan, self._work, STEPS)
            if reason >= (agenda.FOUND if to_goal else agenda.ENOUGH):
                return
            self._limits.check()
            if reason == agenda.FULL:
                self._make_room()
            elif reason == agenda.TOO_LARGE:
                line = self._given.rules[self["too_large"]].line
                raise LimitReached(f"line {line}: this rule has counted beyond {LARGEST:,}.")

    def _make_room(self) -> None:
        """The arrays grow in place, so that no copy lies beside them. Nothing else keeps a view."""
        work = self._work
        if self["queued"] == len(work.heap):
            self._limits.check(self.size + 12 * len(work.heap))
            for array in work.heap, work.priorities:
                array.resize(2 * len(array), refcheck=False)
            return
        array, needed = work.memory, self["needed"]
        if needed <= len(array):
            array, needed = work.edges, len(work.edges) + self["stride"]
        words = self._affordable(needed, needed + needed // 4, self.size - array.nbytes)
        array.resize(words, refcheck=False)
        self._work = work._replace(weights=work.memory.view(np.float64))

    def _affordable(self, needed: int, wanted: int, others: int) -> int:
        """An even number of words, beside so many bytes."""
        needed += needed % 2
        self._limits.check(others + 4 * needed)
        if needed > WORDS:
            raise LimitReached("the search needs over 8 GB in one array, which is its limit.")
        return max(int(min(wanted, WORDS, (self._limits.max_memory - others) / 4)) & ~1, needed)

    @property
    def size(self) -> int:
        """Its bytes."""
        return self._work.memory.nbytes + self._work.edges.nbytes + 12 * len(self._work.heap)

    @property
    def frontier(self) -> float:
        """The least priority on the agenda."""
        return float(self._work.priorities[0]) if self["queued"] else math.inf

    def expanded(self) -> dict[str, int]:
        """How many statements of each relation."""
        return dict(zip(self._planner.relations, self._work.expanded.tolist(), strict=True))

    def edges(self) -> tuple[Ints, Ints]:
        """The recorded ones with an expanded head, by that: their numbers, and ``[edge, word]``."""
        edges = self._work.edges[: self["recorded"]].reshape(-1, self["stride"])
        heads = self.numbers(edges[:, 0])
        order = np.argsort(heads, kind="stable")[np.count_nonzero(heads < 0) :]
        return order, edges[order]

    def has_goal(self) -> bool:
        """Whether it is expanded."""
        if self["goal"] and not math.isfinite(self.weights(self["goal"])):
            raise UsageError("the costs add up to more than a float can hold. Scale them down.")
        return bool(self["goal"])

    def numbers(self, rows: Any) -> Any:
        """The rows' places in the order of expansion. One that is queued has a negative one."""
        return ~self._work.memory[rows + PLACE]

    def weights(self, rows: Any) -> Any:
        return self._work.weights[rows >> 1]

    def best_edge(self, row: int) -> tuple[int, list[int]] | None:
        """The number of a statement's rule, and the rows of its body. A table's row has none."""
        memory = self._work.memory
        name = self._planner.relations[memory.item(row + RELATION)]
        domains, is_table, _ = self._given.schema.relations[name]
        if is_table:
            return None
        rule = memory.item(back := row + ARGUMENTS + len(domains))
        return rule, memory[back + 1 : back + 1 + len(self._given.rules[rule].body)].tolist()

    def statements(self, rows: Sequence[int] | Ints) -> list[Statement]:
        """Those of some rows, in the user's values."""
        memory, rows = self._work.memory, np.asarray(rows, int)
        relations, found = memory[rows + RELATION], list[Statement]([()] * len(rows))
        for number in np.unique(relations).tolist():
            name, places = self._planner.relations[number], np.flatnonzero(relations == number)
            words = enumerate(self._codings_of(name), ARGUMENTS)
            columns = [coding.values(memory[rows[places] + word]) for word, coding in words]
            for place, *arguments in zip(places.tolist(), *columns, strict=True):
                found[place] = name, *arguments
        return found
