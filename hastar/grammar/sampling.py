"""Random trees of a grammar.

A rule is chosen by its weight times the masses of its children. So every derivation ends, and each
comes in proportion to its weight, even where the weights are no distribution or lose mass.
"""

import math
import random
from bisect import bisect
from collections.abc import Iterator
from functools import cache
from operator import index

import numpy as np

from hastar.arrays import Floats
from hastar.errors import LimitReached, UsageError
from hastar.grammar.language import Event, Language, Part
from hastar.grammar.masses import DIVERGES
from hastar.trees import Tree

MAX_TRIES = 100_000  # for one tree within the limit on length


class Sampler:
    """An endless series of trees. One that is sure to become too long is begun anew."""

    def __init__(self, language: Language, seed: int | None, max_length: float) -> None:
        self._language, self._max_length = language, max_length
        self._random = random.Random(None if seed is None else index(seed))
        shortest = language.shortest[language.start]
        if shortest == math.inf:
            raise UsageError("the start symbol derives no sentence.")
        if shortest > max_length:
            raise UsageError(f"the shortest sentence has {shortest:g} words. Raise max_length.")
        self._logs = _edge_logs(language)
        self._choices = cache(self._bounds)

    def __iter__(self) -> Iterator[Tree]:
        while True:
            tries = (self._drawn() for _ in range(MAX_TRIES))
            events = next((events for events in tries if events is not None), None)
            if events is None:
                raise LimitReached(f"{MAX_TRIES:,} trees in a row were too long. Raise max_length.")
            yield self._language.tree(events)

    def _drawn(self) -> list[Event] | None:
        language, events, is_root = self._language, list[Event](), True
        todo: list[Part] = [language.start]
        length = language.shortest.item(language.start)
        while todo:
            if not isinstance(part := todo.pop(), int):
                events.append(part)
                continue
            edges, bounds = self._choices(part)
            edge = edges[bisect(bounds, self._random.random() * bounds[-1], hi=len(edges) - 1)]
            if (length := length + language.growth.item(edge)) > self._max_length:
                return None
            todo += reversed(language.parts(edge, is_root))
            is_root &= language.is_no_rule(edge)
        return events

    def _bounds(self, symbol: int) -> tuple[list[int], list[float]]:
        edges = self._language.edges_of(symbol)
        edges = edges[self._logs[edges] > -np.inf]
        return edges.tolist(), np.exp(self._logs[edges] - self._logs[edges].max()).cumsum().tolist()


def _edge_logs(language: Language) -> Floats:
    """ln of the mass of each. Without weights and without end, a symbol's rules weigh alike."""
    edges, logs = language.edges, -language.costs
    masses = edges.log_masses(logs)
    if masses[language.start] == math.inf and not logs.any():
        logs = -np.log(np.bincount(edges.heads)[edges.heads])
        masses = edges.log_masses(logs)
    if masses[language.start] == math.inf:
        raise UsageError(DIVERGES)
    with np.errstate(invalid="ignore"):
        return logs + edges.over_tails(masses)
