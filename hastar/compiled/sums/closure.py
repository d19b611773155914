"""Steps that take x to x + Wx + W²x + …, by Gaussian elimination. W is given as logarithms.

A step ``(a, b, w)`` is ``x[a] += exp(w) · x[b]``. States with few links are eliminated first, in
dicts, which keeps a long cycle linear. What remains is a dense matrix.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from heapq import heapify, heappop, heappush

import numpy as np

from hastar.grammar.arrays import Floats, Ints
from hastar.grammar.equations import components
from hastar.limits import check_limits

Step = tuple[int, int, float]

SMALL = 32  # states, for which a matrix is quickest
_BYTES_PER_STEP = 150


class _Diverges(Exception):
    """The sum is infinite, for all states alike."""


def program(targets: Ints, sources: Ints, logs: Floats) -> tuple[Ints, Ints, Floats]:
    """The steps for any links, both as columns: component by component, from the sources on."""
    links = list(zip(targets.tolist(), sources.tolist(), strict=True))
    into, steps = defaultdict[int, list[Step]](list), list[Step]()
    for (a, b), weight in zip(links, logs.tolist(), strict=True):
        into[a].append((a, b, weight))
    for members in components((), links):
        inside, inner = set(members), list[Step]()
        for step in (step for state in members for step in into[state]):
            (inner if step[1] in inside else steps).append(step)
        if inner:
            steps += closure(members, inner)
    columns = np.array(steps).reshape(-1, 3).T
    return columns[0].astype(np.int32), columns[1].astype(np.int32), columns[2]


def closure(states: Sequence[int], links: Iterable[Step]) -> list[Step]:
    """The steps for one strongly connected component."""
    system = _System(states, links)
    try:
        system.eliminate_sparsely()
        system.eliminate_densely()
    except _Diverges:
        hub = states[0]
        return [(hub, b, math.inf) for b in states] + [(a, hub, math.inf) for a in states]
    return [step for step in system.forward + system.back[::-1] if step[2] > -math.inf]


def _star(loop: float) -> float:
    """ln(1 + w + w² + …)."""
    if loop > -1e-13:
        raise _Diverges
    return -math.log(-math.expm1(loop))


class _System:
    def __init__(self, states: Sequence[int], links: Iterable[Step]) -> None:
        self.forward: list[Step] = []
        self.back: list[Step] = []
        self._rows: dict[int, dict[int, float]] = {state: {} for state in states}
        self._columns: dict[int, set[int]] = {state: set() for state in states}
        for link in links:
            self._add(*link)

    def _add(self, a: int, b: int, weight: float) -> None:
        row = self._rows[a]
        row[b] = float(np.logaddexp(row[b], weight)) if b in row else weight
        self._columns[b].add(a)

    def _fill(self, state: int) -> int:
        """At most how many links its elimination adds."""
        return len(self._rows[state]) * len(self._columns[state])

    def eliminate_sparsely(self) -> None:
        if any(math.inf in row.values() for row in self._rows.values()):
            raise _Diverges
        queue = [(self._fill(state), state) for state in self._rows]
        heapify(queue)
        while len(self._rows) > SMALL:
            fill, k = heappop(queue)
            if fill != self._fill(k):
                heappush(queue, (self._fill(k), k))
            elif fill > len(self._rows):
                return
            else:
                check_limits(_BYTES_PER_STEP * (len(self.forward) + len(self.back)))
                self._eliminate(k)

    def _eliminate(self, k: int) -> None:
        row, column = self._rows.pop(k), self._columns.pop(k) - {k}
        loop = row.pop(k, -math.inf)
        star = _star(loop)
        self.forward.append((k, k, loop + star))
        for b, weight in row.items():
            self._columns[b].remove(k)
            self.back.append((k, b, star + weight))
        for a in sorted(column):
            into = self._rows[a].pop(k)
            self.forward.append((a, k, into))
            for b, weight in row.items():
                self._add(a, b, into + star + weight)

    def eliminate_densely(self) -> None:
        states = list(self._rows)
        check_limits(_BYTES_PER_STEP * len(states) ** 2)
        place = {state: index for index, state in enumerate(states)}
        logs = np.full((len(states), len(states)), -np.inf)
        for a, row in self._rows.items():
            logs[place[a], [place[b] for b in row]] = list(row.values())
        for k, state in enumerate(states):
            check_limits()
            star, later = _star(logs[k, k]), range(k + 1, len(states))
            self.forward.append((state, state, logs[k, k] + star))
            self.forward += [(states[a], state, logs[a, k]) for a in later]
            self.back += [(state, states[b], star + logs[k, b]) for b in later]
            through = logs[k + 1 :, k, None] + star + logs[k, k + 1 :]
            logs[k + 1 :, k + 1 :] = np.logaddexp(logs[k + 1 :, k + 1 :], through)
