"""Constraint relaxation: a rule may take a child although some of its features clash.

Such a feature is taken off the child before the two are unified, and paid for. By the end of the
rule it must really clash with what the rule expects there, so that no analysis pays for nothing.
In ``S[NUM=?n] -> NP[NUM=?n] VP[NUM=?n]``, either child can thus take the blame, and the other one
gives the sentence its number.
"""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from difflib import get_close_matches
from itertools import combinations
from typing import NamedTuple

from hastar.errors import UsageError
from hastar.features.grammar import FeatureGrammar, FeatureRule, Place
from hastar.features.structures import SLASH, TYPE, Graph, Path, TooLarge, Value, Workspace

MAX_CHOICES = 12  # of one child's features, each of which may or may not come to clash


class Waiver(NamedTuple):
    """A feature at this place of a rule is let off, at a cost."""

    place: Place
    cost: float


class Relaxation:
    """The ``costs`` of features wherever they stand, and those that rules set for their places.

    Attributes:
        features: All that may clash somewhere.
    """

    def __init__(self, grammar: FeatureGrammar, costs: Mapping[str, float]) -> None:
        self._costs = costs
        names = {name for rule in grammar.rules for name, _ in rule.categories.features()}
        known = {name.lower(): name for name in names - {TYPE, SLASH} if not name.isdecimal()}
        for name in costs:
            if name not in names or name.lower() not in known:
                close = get_close_matches(name.lower(), known, 1)
                hint = f" Is {known[close[0]]} meant?" if close else ""
                raise UsageError(f"relax names {name}, which is no feature of the grammar.{hint}")
        own = (place.path[-1] for rule in grammar.rules for place, _ in rule.places)
        self.features = frozenset([*costs, *own])

    def choices(
        self, rule: FeatureRule, category: int, rest: Graph, found: Graph
    ) -> Iterator[tuple[Waiver, ...]]:
        """Each set of waivers that may help ``found`` to be the second root of ``rest``."""
        own, needed, optional = dict(rule.places), list[Waiver](), list[Waiver]()
        for path, is_certain in _suspects(rest, found):
            place = Place(category, path)
            cost = own.get(place, self._costs.get(path[-1], math.inf))
            if cost < math.inf:
                (needed if is_certain else optional).append(Waiver(place, cost))
        if len(optional) > MAX_CHOICES:
            raise TooLarge(f"over {MAX_CHOICES} features of one child may clash.")
        for size in range(len(optional) + 1):
            for chosen in combinations(optional, size):
                paths = {waiver.place.path for waiver in chosen}
                outermost = (x for x in (*needed, *chosen) if not _is_within(x.place.path, paths))
                if set(chosen) <= set(waivers := tuple(outermost)):
                    yield waivers


def _is_within(path: Path, others: set[Path]) -> bool:
    return any(path[:length] in others for length in range(1, len(path)))


def _suspects(rest: Graph, found: Graph) -> Iterator[tuple[Path, bool]]:
    """The paths in ``found`` that may come to clash, and whether two atoms there already do."""
    shared, found_shared = _shared(rest), _shared(found)
    todo: list[tuple[Path, list[Value], bool]] = [((), [found.roots[0]], rest.roots[1] in shared)]
    while todo:
        above, nodes, may_change = todo.pop()
        node = nodes[-1]
        for name, value in found.nodes[node] or () if isinstance(node, int) else ():
            path = (*above, name)
            expected = rest.follow(1, path)
            is_open = may_change or expected in shared
            if isinstance(value, str) and isinstance(expected, str):
                if value != expected:
                    yield path, True
            elif _is_bound(found, value) or value in found_shared:
                if is_open or _is_bound(rest, expected):
                    yield path, False
                if value not in nodes:
                    todo.append((path, [*nodes, value], is_open))


def _is_bound(graph: Graph, value: Value | None) -> bool:
    return isinstance(value, str) or (value is not None and graph.nodes[value] is not None)


def _shared(graph: Graph) -> set[Value]:
    uses = Counter([*graph.roots, *(value for _, value in graph.features())])
    return {value for value, count in uses.items() if count > 1 and isinstance(value, int)}


class Waived(NamedTuple):
    """A ``category`` without some features, their ``values``, and the nodes that were copied."""

    category: Value
    values: list[Value]
    copies: dict[Path, int]


def waive(space: Workspace, category: Value, waivers: Sequence[Waiver]) -> Waived:
    """The nodes on the way to each feature are copied, so that other ways to them keep it."""
    copies = dict[Path, int]()
    for (_, path), _ in waivers:
        for way in (path[:length] for length in range(len(path))):
            if way not in copies:
                copies[way] = space.new(dict(space.features(space.follow(category, way)) or {}))
                if way:
                    (space.features(copies[way[:-1]]) or {})[way[-1]] = copies[way]
    values = [(space.features(copies[path[:-1]]) or {}).pop(path[-1]) for (_, path), _ in waivers]
    return Waived(copies[()], values, copies)


def clash(space: Workspace, needed: Value, path: Path, found: Value) -> Graph | None:
    """The value that is needed at a path and the one that was found, unless they unify."""
    expected = space.follow(needed, path)
    if expected is None:
        return None
    pair, trial = space.graph([expected, found]), Workspace()
    return None if trial.unify(*trial.add(pair)) else pair
