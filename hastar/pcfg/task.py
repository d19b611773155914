"""One input as the engines see it: readings of words over spans, and a goal."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from enum import IntFlag
from typing import NamedTuple

import numpy as np
from attrs import frozen

from hastar.errors import NoParse
from hastar.grammar.arrays import Floats, Ints
from hastar.grammar.lexicon import Readings
from hastar.grammar.normal import NormalForm
from hastar.inputs import Arc, Lattice, Sentence
from hastar.results import LevelStats


class Ban(IntFlag):
    """The states that must not stand over a span."""

    HIDDEN = 1
    VISIBLE = 2
    ALL = 3


@frozen(eq=False)
class Task:
    """Reading r gives the word of ``arcs[arc[r]]`` the state ``readings.states[r]``.

    ``costs[r]`` is its lexical cost plus its arc's. In a lattice, the arcs' costs are shifted so
    that none is negative; ``shift`` is what that takes off every path.
    """

    length: int
    goal: int
    arcs: Sequence[Arc]
    arc: Ints
    readings: Readings
    costs: Floats
    bans: Mapping[tuple[int, int], Ban]
    shift: float = 0.0

    @classmethod
    def made_up(cls) -> "Task":
        """One word that is the goal. Parsing it loads the kernels before a real one is timed."""
        first = np.zeros(1, np.int32)
        readings = Readings.new(first, np.zeros(1))
        return cls(1, 0, [Arc(0, 1, "")], first, readings, readings.costs, {})

    @property
    def spans(self) -> tuple[Ints, Ints]:
        """The start and the end of each reading."""
        starts, ends = np.array([(a.start, a.end) for a in self.arcs], np.int32).reshape(-1, 2).T
        return starts[self.arc], ends[self.arc]

    def unknown_arcs(self) -> list[int]:
        """The arcs whose words have no reading."""
        return np.flatnonzero(np.bincount(self.arc, minlength=len(self.arcs)) == 0).tolist()

    def allows(self, start: int, end: int, hidden: bool) -> bool:
        """Whether a hidden state, or a visible one, may stand over the span."""
        return not self.bans.get((start, end), 0) & (Ban.HIDDEN if hidden else Ban.VISIBLE)


class Outcome(NamedTuple):
    """What an engine found.

    ``steps`` is the best derivation in preorder, or None if there is none. A step is the number
    of a rule of level 0, or if ``written`` of the grammar, or the complement of that of a reading.
    """

    steps: list[int] | None
    levels: tuple[LevelStats, ...]
    assignments: int
    left_on_agenda: int = 0
    operations: int = 0
    written: bool = False


def make_task(normal: NormalForm, given: Sentence | Lattice, goal: int) -> Task:
    """Look up the words. An unknown one gets no readings."""
    if isinstance(given, Lattice):
        arcs, bans = given.compact(), {}
        found = [normal.lexicon.readings(str(a.word), a.start) for a in arcs]
    else:
        arcs, bans = [Arc(i, i + 1, token) for i, token in enumerate(given.tokens)], _bans(given)
        found = [_readings(normal, given, position) for position in range(len(arcs))]
    arc = np.repeat(np.arange(len(arcs)), [len(readings.states) for readings in found])
    readings = Readings.join(found)

    reach = defaultdict(lambda: math.inf, {0: 0.0})  # the cheapest way to each node
    for a in arcs:
        reach[a.end] = min(reach[a.end], reach[a.start] - a.log_prob)
    arc_costs = np.array([reach[a.start] - a.log_prob - reach[a.end] for a in arcs])
    length = max(*reach, int(isinstance(given, Lattice)))  # a lattice is never the empty sentence
    return Task(
        length, goal, arcs, arc, readings, readings.costs + arc_costs[arc], bans, reach[length]
    )


def _readings(normal: NormalForm, sentence: Sentence, position: int) -> Readings:
    if not sentence.tags or (tag := sentence.tags[position]) is None:
        return normal.lexicon.readings(sentence.tokens[position], position)
    states = normal.states_named(tag)
    if not len(states):
        raise NoParse.unknown(sentence.tokens, position, tag)
    return normal.lexicon.readings_as(sentence.tokens[position], position, states)


def _bans(sentence: Sentence) -> dict[tuple[int, int], Ban]:
    """A binary tree that crosses no span has a node over it, which must then be visible."""
    bans: defaultdict[tuple[int, int], Ban] = defaultdict(lambda: Ban(0))
    for span in sentence.forbidden:
        bans[span] |= Ban.VISIBLE
    for start, end in sentence.required:
        for inside in range(start + 1, end):
            bans[start, end] |= Ban.HIDDEN
            bans.update({(before, inside): Ban.ALL for before in range(start)})
            bans.update({(inside, k): Ban.ALL for k in range(end + 1, len(sentence.tokens) + 1)})
    return dict(bans)
