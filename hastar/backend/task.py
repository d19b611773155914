"""One input as the engines for context-free grammars see it: states over spans, and a goal."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from enum import IntFlag
from typing import NamedTuple

import numpy as np
from attrs import evolve, frozen

from hastar.backend.scoring import scored_readings, span_gains
from hastar.backend.steps import Step, reading_step
from hastar.grammar.arrays import Floats, Ints
from hastar.grammar.lexicon import Readings
from hastar.grammar.normal import NormalForm
from hastar.inputs import Arc, Lattice, Sentence
from hastar.inputs.sentence import Span


class Ban(IntFlag):
    """The states that must not stand over a span."""

    HIDDEN = 1
    VISIBLE = 2
    ALL = 3


class Reading(NamedTuple):
    """A lexical rule at one place: it gives the word over a span a state, at a cost."""

    step: Step
    state: int
    start: int
    end: int
    cost: float


@frozen(eq=False, kw_only=True)
class Task:
    """The input, looked up in the lexicon. A sentence is a lattice with a single path.

    Attributes:
        length: The last position.
        goal: The state to derive over all positions.
        arcs: The words, each from one position to a later one.
        readings: The lexical rules for all words.
        arc: For each reading, the number of its word's arc.
        costs: For each reading, its own cost plus its arc's.
        bans: What the constraints rule out, by span.
        shift: The arcs' costs are shifted so that none is negative. That takes this off each path.
            Tag scores are shifted likewise.
        tag_scores: For each reading, the score that the user adds, if there are any.
        gains: For each span with scores from the user, that of each state.
        sentence: What it was made from, unless that is a lattice.
    """

    length: int
    goal: int
    arcs: Sequence[Arc]
    readings: Readings
    arc: Ints
    costs: Floats
    bans: Mapping[tuple[int, int], Ban] = {}
    shift: float = 0.0
    is_lattice: bool = False
    tag_scores: Floats | None = None
    gains: Mapping[Span, Floats] = {}
    sentence: Sentence | None = None

    @classmethod
    def of_words(cls, words: Sequence[str], found: Sequence[Readings], goal: int) -> "Task":
        """The task for a sentence whose words have these readings."""
        readings = Readings.join(found)
        return cls(
            length=len(words),
            goal=goal,
            arcs=[Arc(i, i + 1, word) for i, word in enumerate(words)],
            readings=readings,
            arc=_owners(found),
            costs=readings.costs,
        )

    @classmethod
    def of_states(
        cls, words: Sequence[str], states: Sequence[Sequence[tuple[int, float]]], goal: int
    ) -> "Task":
        """The task for a sentence whose words may have these states, each at its cost."""
        found = [
            Readings.new(
                np.array([state for state, _ in choices], np.int32),
                np.array([cost for _, cost in choices], np.float64),
            )
            for choices in states
        ]
        return cls.of_words(words, found, goal)

    @classmethod
    def made_up(cls) -> "Task":
        """One word that is the goal. Parsing it loads the kernels before a real one is timed."""
        return cls.of_states([""], [[(0, 0.0)]], goal=0)

    @property
    def spans(self) -> tuple[Ints, Ints]:
        """The start and the end of each reading."""
        starts, ends = np.array([(a.start, a.end) for a in self.arcs], np.int32).reshape(-1, 2).T
        return starts[self.arc], ends[self.arc]

    def each_reading(self) -> Iterator[Reading]:
        """The readings one by one."""
        columns = self.readings.states, *self.spans, self.costs
        for number, row in enumerate(zip(*(c.tolist() for c in columns), strict=True)):
            yield Reading(reading_step(number), *row)

    def arc_of(self, reading: int) -> Arc:
        """The arc of a reading's word."""
        return self.arcs[int(self.arc[reading])]

    def unknown_arcs(self) -> list[int]:
        """The arcs whose words have no reading."""
        return np.flatnonzero(np.bincount(self.arc, minlength=len(self.arcs)) == 0).tolist()

    def allows(self, start: int, end: int, hidden: bool) -> bool:
        """Whether a hidden state, or a visible one, may stand over the span."""
        return not self.bans.get((start, end), 0) & (Ban.HIDDEN if hidden else Ban.VISIBLE)


def make_task(normal: NormalForm, given: Sentence | Lattice, goal: int) -> Task:
    """Look up the words. An unknown one gets no readings."""
    if isinstance(given, Lattice):
        return _lattice_task(normal, given, goal)
    found = normal.lexicon.look_up(given.tokens)
    if given.tags or given.tag_scores:
        task = _tagged_task(normal, given, found, goal)
    else:
        task = Task.of_words(given.tokens, found, goal)
    return evolve(task, bans=_bans(given), gains=span_gains(normal, given), sentence=given)


def _tagged_task(normal: NormalForm, sentence: Sentence, found: list[Readings], goal: int) -> Task:
    pairs = [scored_readings(normal, sentence, *each) for each in enumerate(found)]
    task = Task.of_words(sentence.tokens, [readings for readings, _ in pairs], goal)
    if not sentence.tag_scores:
        return task
    scores = np.concatenate([scores for _, scores in pairs])
    best = np.array([scores.max() if len(scores) else 0.0 for _, scores in pairs])
    costs = task.costs + (best[task.arc] - scores)
    return evolve(task, costs=costs, shift=-float(best.sum()), tag_scores=scores)


def _lattice_task(normal: NormalForm, lattice: Lattice, goal: int) -> Task:
    arcs = lattice.compact()
    found = [normal.lexicon.readings(str(a.word), a.start) for a in arcs]
    readings, arc = Readings.join(found), _owners(found)

    reach = defaultdict(lambda: math.inf, {0: 0.0})  # the cheapest way to each node
    for a in arcs:
        reach[a.end] = min(reach[a.end], reach[a.start] - a.log_prob)
    arc_costs = np.array([reach[a.start] - a.log_prob - reach[a.end] for a in arcs])
    length = max(*reach, 1)  # a lattice is never the empty sentence
    return Task(
        length=length,
        goal=goal,
        arcs=arcs,
        readings=readings,
        arc=arc,
        costs=readings.costs + arc_costs[arc],
        shift=reach[length],
        is_lattice=True,
    )


def _owners(found: Sequence[Readings]) -> Ints:
    """For each of the joined readings, which of the parts it came from."""
    return np.repeat(np.arange(len(found)), [len(readings.states) for readings in found])


def _bans(sentence: Sentence) -> dict[tuple[int, int], Ban]:
    """A binary tree that crosses no span has a node over it, which must then be visible."""
    bans: defaultdict[tuple[int, int], Ban] = defaultdict(lambda: Ban(0))
    for span in sentence.forbidden:
        bans[span] |= Ban.VISIBLE
    for start, end in sentence.required:
        for inside in range(start + 1, end):
            bans[start, end] |= Ban.HIDDEN
            for before in range(start):
                bans[before, inside] = Ban.ALL
            for after in range(end + 1, len(sentence.tokens) + 1):
                bans[inside, after] = Ban.ALL
    return dict(bans)
