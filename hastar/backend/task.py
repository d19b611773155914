"""One input as the engines for context-free grammars see it: states over spans, and a goal."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from attrs import evolve, frozen

from hastar.arrays import Floats, Ints
from hastar.backend.budget import Budget
from hastar.backend.scoring import Tagged, by_scorer, by_user
from hastar.backend.steps import Step, reading_step
from hastar.backend.tempering import is_moderate, tempered
from hastar.backend.weights import SpanWeights, span_weights
from hastar.grammar.lexicon import Readings
from hastar.grammar.normal import NormalForm
from hastar.inputs import Arc, Lattice, Sentence
from hastar.inputs.scorers import Scored


class Reading(NamedTuple):
    """A lexical rule at one place: it gives the word over a span a state, at a cost."""

    step: Step
    state: int
    start: int
    end: int
    cost: float


class Added(NamedTuple):
    """Scores from outside the grammar: that of each reading, and the weights of the spans."""

    tags: Floats | None
    spans: SpanWeights | None


@frozen(eq=False, kw_only=True)
class Task:
    """The input, looked up in the lexicon. A sentence is a lattice with a single path.

    Attributes:
        length: The last position.
        goal: The state to derive over all positions.
        words: Those of the arcs.
        lattice: The arcs, unless they are those of a sentence.
        readings: The lexical rules for all words, arc by arc.
        counts: How many each arc has.
        costs: For each reading, its own cost plus its arc's.
        shift: The arcs' costs are shifted so that none is negative. That takes this off each path.
            Tag scores are shifted likewise.
        tag_scores: For each reading, the score that is added to it, if there are any.
        given_weights: The span scores and constraints, if there are any.
        weights: Those as the engines take them.
        is_tempered: Whether huge scores have been made smaller, in ``costs`` or in ``weights``.
        users: If a scorer has added to those, the user's own part, which counts in ``log_prob``.
        sentence: What it was made from, unless that is a lattice.
    """

    length: int
    goal: int
    words: Sequence[str]
    lattice: Sequence[Arc] | None = None
    readings: Readings
    counts: Sequence[int]
    costs: Floats
    shift: float = 0.0
    tag_scores: Floats | None = None
    given_weights: SpanWeights | None = None
    weights: SpanWeights | None = None
    is_tempered: bool = False
    users: Added | None = None
    sentence: Sentence | None = None

    @classmethod
    def of_words(
        cls,
        words: Sequence[str],
        found: Sequence[Readings],
        goal: int,
        sentence: Sentence | None = None,
    ) -> "Task":
        """The task for a sentence whose words have these readings."""
        readings = Readings.join(found)
        return cls(
            length=len(words),
            goal=goal,
            words=words,
            readings=readings,
            counts=[len(part.states) for part in found],
            costs=readings.costs,
            sentence=sentence,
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
    def is_lattice(self) -> bool:
        """Whether it was given as one."""
        return self.lattice is not None

    @cached_property
    def arcs(self) -> Sequence[Arc]:
        """The words, each from one position to a later one."""
        return self.lattice or [Arc(i, i + 1, word) for i, word in enumerate(self.words)]

    @cached_property
    def arc(self) -> Ints:
        """For each reading, the number of its word's arc."""
        return np.arange(len(self.counts)).repeat(self.counts)

    @property
    def arc_spans(self) -> tuple[Ints, Ints]:
        """The start and the end of each arc."""
        if not self.is_lattice:
            return np.arange(self.length), np.arange(1, self.length + 1)
        starts, ends = np.array([(a.start, a.end) for a in self.arcs], int).reshape(-1, 2).T
        return starts, ends

    @cached_property
    def spans(self) -> tuple[Ints, Ints]:
        """Those of each reading."""
        starts, ends = self.arc_spans
        return starts[self.arc], ends[self.arc]

    def taking(self, which: Ints) -> "Task":
        """The task with these of its readings, which must go arc by arc."""
        counts = np.bincount(self.arc[which], minlength=len(self.counts)).tolist()
        scores = None if self.tag_scores is None else self.tag_scores[which]
        readings, costs = self.readings.take(which), self.costs[which]
        task = evolve(self, readings=readings, counts=counts, costs=costs, tag_scores=scores)
        if (users := self.users) and users.tags is not None:
            return evolve(task, users=users._replace(tags=users.tags[which]))
        return task

    def each_reading(self) -> Iterator[Reading]:
        """The readings one by one."""
        columns = self.readings.states, *self.spans, self.costs
        for number, row in enumerate(zip(*(c.tolist() for c in columns), strict=True)):
            yield Reading(reading_step(number), *row)

    def unknown_arcs(self) -> list[int]:
        """The arcs whose words have no reading."""
        return [arc for arc, count in enumerate(self.counts) if not count]

    @property
    def is_constrained(self) -> bool:
        """Whether some node is banned."""
        weights = self.weights
        return bool(weights and math.inf in weights.costs.max(axis=1)[weights.rows])

    def untempered(self) -> "Task":
        """The task with the scores as they were given."""
        if not self.is_tempered:
            return self
        of_tags = None if self.tag_scores is None else -self.tag_scores
        task = evolve(
            self, costs=self.readings.costs, weights=self.given_weights, is_tempered=False
        )
        return _with_tag_costs(task, of_tags)

    def on(self, images: Ints) -> "Task":
        """The task on a coarser level, whose costs are bounds on these."""
        readings = self.readings._replace(states=images[self.readings.states])
        weights = self.weights and self.weights.on(images)
        return evolve(self, readings=readings, goal=images.item(self.goal), weights=weights)


def make_task(
    normal: NormalForm, given: Sentence | Lattice, goal: int, budget: Budget | None = None
) -> Task:
    """Look up the words. An unknown one gets no readings."""
    if isinstance(given, Lattice):
        return _lattice_task(normal, given, goal)
    found: Sequence[Readings] = normal.lexicon.look_up(given.tokens)
    scores, budget = None, budget or Budget()
    if given.tags or given.tag_scores:
        found, scores = by_user(normal, given, found)
    added = Added(scores if given.tag_scores else None, span_weights(normal, given, budget))
    users = None
    if isinstance(given, Scored):
        found, users, added = _with_scorer(normal, given, found, added, budget)
    task = Task.of_words(tuple(map(str, given.tokens)), found, goal, sentence=given)
    if added.tags is not None or added.spans:
        task = _with_scores(normal, task, added, users)
    return _with_copies(normal, task) if normal.below else task


def _with_scorer(
    normal: NormalForm, given: Scored, found: Sequence[Readings], users: Added, budget: Budget
) -> tuple[Sequence[Readings], Added, Added]:
    """The readings that the scorer leaves, what the user adds to them, and what both do."""
    tags, spans = users
    if given.scorer_tags:
        tags = np.zeros(sum(len(x.states) for x in found)) if tags is None else tags
        (found, tags), of_scorer = by_scorer(normal, given, Tagged(found, tags))
        users, tags = users._replace(tags=tags), tags + of_scorer
    if table := given.scorer_spans:
        own = span_weights(normal, Sentence(given.tokens, span_scores=table), budget, strict=False)
        spans = spans.beside(own) if spans and own else own
    return found, users, Added(tags, spans)


def _with_scores(normal: NormalForm, task: Task, added: Added, users: Added | None) -> Task:
    scores, given = added
    of_tags, weights = np.zeros(0) if scores is None else -scores, given
    is_tempered = not is_moderate(of_tags) or bool(given and not is_moderate(given.costs))
    if is_tempered:
        spans = [(given.costs, np.bincount(given.columns))] if given else []
        of_tags, *of_spans = tempered(normal.level, task.length, [(of_tags, 1), *spans])
        weights = given and given._replace(costs=of_spans[0])
    task = evolve(
        task,
        tag_scores=scores,
        given_weights=given,
        weights=weights,
        is_tempered=is_tempered,
        users=users,
    )
    return _with_tag_costs(task, None if scores is None else of_tags)


def _with_tag_costs(task: Task, costs: Floats | None) -> Task:
    if costs is None:
        return task
    best = np.zeros(task.length)
    best[task.arc] = math.inf
    np.minimum.at(best, task.arc, costs)
    return evolve(task, costs=task.costs + (costs - best[task.arc]), shift=float(best.sum()))


def _with_copies(normal: NormalForm, task: Task) -> Task:
    """Each reading of a state is also one of its copy for below a visible state."""
    twice = np.flatnonzero(np.isin(task.readings.states, list(normal.below)))
    which = np.concatenate([np.arange(len(task.arc)), twice])
    states = task.readings.states[which]
    states[len(task.arc) :] = [normal.below[x] for x in task.readings.states[twice].tolist()]
    order = np.argsort(task.arc[which], kind="stable")
    task = task.taking(which[order])
    return evolve(task, readings=task.readings._replace(states=states[order]))


def _lattice_task(normal: NormalForm, lattice: Lattice, goal: int) -> Task:
    arcs = lattice.compact()
    found = [normal.lexicon.readings(str(a.word), a.start) for a in arcs]
    readings, counts = Readings.join(found), [len(part.states) for part in found]
    length = max((a.end for a in arcs), default=1)  # a lattice is never the empty sentence
    given = np.array([-a.log_prob for a in arcs])
    [costs] = [given] if is_moderate(given) else tempered(normal.level, length, [(given, 1)])

    reach = defaultdict(lambda: math.inf, {0: 0.0})  # the cheapest way to each node
    for a, cost in zip(arcs, costs.tolist(), strict=True):
        reach[a.end] = min(reach[a.end], reach[a.start] + cost)
    starts, ends = np.array([(reach[a.start], reach[a.end]) for a in arcs]).reshape(-1, 2).T
    return Task(
        length=length,
        goal=goal,
        words=[str(a.word) for a in arcs],
        lattice=arcs,
        readings=readings,
        counts=counts,
        costs=readings.costs + (starts + costs - ends).repeat(counts),
        shift=reach[length],
        is_tempered=costs is not given,
    )
