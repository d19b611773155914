"""The runner's loop for declared rules: pop a statement, file it, join it, queue what follows.

Statements and the rows of tables are alike *rows* in one array of int32, the memory, where their
indices grow too. An index is a hash table from the values of some arguments to a bucket of rows.
Once it is so full that a slot for every key is affordable, it becomes a plain array.

A join binds variables in registers, one antecedent after another. Its plan offers several
antecedents at each stage, and the kernel takes that with the smallest bucket. All that it is in the
middle of lies in `Work`, so it can return at any step, for more room or for a look at the clock.
"""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from hastar.compiled.compiler import inline, kernel, routine
from hastar.compiled.simd import Array, load, store

# A row's words, after the two of its weight. Those of a statement go on with the number of its best
# rule and the rows that this matched. PLACE is its place in the heap, and once it is expanded, ~n.
RELATION, PLACE, ARGUMENTS = 2, 3, 4

# A slot's words. ROWS is the address of its bucket, or the row itself if there is only one.
KEY, COUNT, ROWS, SLOT = 0, 1, 2, 3

KEYS = 1 << 31  # an index with more possible keys must compare the rows themselves
LARGEST = 1 << 30  # of an argument, either way
GOLDEN = 0x9E3779B1  # 2³² over the golden ratio, which spreads keys evenly
SPARSEST = 4  # times the size of a hash table, that a plain array may take
FEW = 2  # rows of a bucket, for which no smaller one is looked for
ROUNDING = 1e-6  # by which a priority may fall

# Why the kernel returns.
PAUSED, FULL, TOO_LARGE, FOUND, ENOUGH, EXHAUSTED = range(6)


class Term(NamedTuple):
    """The argument in a row's ``word`` is register + offset. A key has it ``stride`` times."""

    register: int
    offset: int
    word: int
    stride: int = -1


class Test(NamedTuple):
    """Whether low ≤ left − right ≤ high, for two registers, must be as ``wanted``."""

    left: int
    right: int
    low: int
    high: int
    wanted: bool = True


class Access(NamedTuple):
    """A way to an antecedent's rows. The terms from ``key`` find them, and the others are bound."""

    lookup: int  # the number of an index
    key: int
    binds: int
    end: int
    tests: int = 0
    tests_end: int = 0
    antecedent: int = 0
    stage: int = 0  # to which it leads


class Stage(NamedTuple):
    """The accesses to choose from or, once all antecedents are matched, the conclusions."""

    accesses: int = 0
    accesses_end: int = 0
    conclusions: int = 0
    conclusions_end: int = 0


class Conclusion(NamedTuple):
    """A rule's head. Its antecedents are bits: in the weight, marked ``?``, or marked ``^``."""

    access: int
    relation: int
    rule: int
    cost: float
    antecedents: int
    weighted: int
    added: int
    bounding: int
    recorded: bool = False


class Relation(NamedTuple):
    """The accesses that file one of its rows, and from ``triggers`` those that begin its joins."""

    arity: int
    width: int
    files: int
    triggers: int
    end: int


class Index(NamedTuple):
    """``span`` counts the possible keys, or is 0 for too many. There is ``room`` for some more."""

    base: int = 0  # which is added to each key
    span: int = 0
    slots: int = 0
    capacity: int = 1
    room: int = 0
    multiplier: int = GOLDEN
    shift: int = 32


class Frame(NamedTuple):
    """What is left of a bucket, in a join."""

    access: int = 0
    next: int = 0
    end: int = 0


class Status(NamedTuple):
    """Where a search stands."""

    used: int = 0  # words of the memory
    needed: int = 0  # by the last allocation
    pending: int = 0  # the next row of the tables
    start: int = 0  # the row after those, which sets off the rules that have only tables
    queued: int = 0
    numbered: int = 0  # rows that are expanded
    stop: int = 0  # once so many are
    recorded: int = 0  # words of the edges
    stride: int = 0  # of one edge
    row: int = 0  # which is being expanded
    priority: float = -math.inf  # of that row
    task: int = KEYS  # its next access
    depth: int = -1  # of its join
    goal: int = 0  # its row, once that is expanded
    fallen: int = -1  # a rule that has let a priority fall
    too_large: int = -1  # a rule that has counted beyond `LARGEST`


def records(kind: Any, values: Iterable[tuple[Any, ...]]) -> Array:
    """Some tuples of one of those classes, as an array that the kernel reads by their names."""
    fields = [(name, "f8" if x is float else "i8") for name, x in kind.__annotations__.items()]
    return np.array(list(values), np.dtype(fields, align=True))


class Plan(NamedTuple):
    """Arrays of the records above. Only the indices change in a search."""

    terms: Array
    tests: Array
    accesses: Array
    stages: Array
    conclusions: Array
    relations: Array
    indices: Array


class Work(NamedTuple):
    """A search.

    Attributes:
        status: One `Status`.
        weights: The memory as float64.
        priorities, heap: The agenda.
        matched: The row of each antecedent, in the join at hand.
        edges: ``stride`` words for each instance of a recorded rule: its head, the rule's number
            and its antecedents. ``start`` stands for those that are marked, and fills the rest.
        goal: Its relation and its arguments.
        expanded: A count for each relation.
    """

    status: Array
    memory: Array
    weights: Array
    priorities: Array
    heap: Array
    registers: Array
    frames: Array
    matched: Array
    edges: Array
    goal: Array
    expanded: Array


@kernel
def search(plan: Plan, work: Work, steps: int) -> int:
    """Go on for about so many steps."""
    status = work.status[0]
    while steps > 0:
        if status.depth >= 0:
            steps, reason = _join(plan, work, steps)
        elif status.task < plan.relations[load(work.memory, status.row + RELATION)].end:
            steps, reason = steps - 1, _next_task(plan, work)
        else:
            steps, reason = steps - 1, _next_row(plan, work)
        if reason != PAUSED:
            return reason
    return PAUSED


@inline
def _next_row(plan: Plan, work: Work) -> int:
    """The next of the tables, and after those the statement of least priority."""
    status, memory = work.status[0], work.memory
    if status.pending <= status.start:
        row = status.pending
        status.pending += plan.relations[load(memory, row + RELATION)].width
    elif not status.queued:
        return EXHAUSTED
    elif status.numbered >= status.stop:
        return ENOUGH
    else:
        status.priority, row = work.priorities[0], _pop(work)
    number = load(memory, row + RELATION)
    relation, is_goal = plan.relations[number], number == work.goal[0]
    store(memory, row + PLACE, ~status.numbered)
    status.row, status.task, status.numbered = row, relation.files, status.numbered + 1
    work.expanded[number] += 1
    for k in range(relation.arity):
        store(work.registers, k, load(memory, row + ARGUMENTS + k))
        is_goal = is_goal and load(work.registers, k) == work.goal[k + 1]
    if is_goal:
        status.goal = row
    return FOUND if is_goal else PAUSED


@inline
def _next_task(plan: Plan, work: Work) -> int:
    """File the row in one index, or begin one join, with a bucket of that row alone."""
    status = work.status[0]
    if status.task < plan.relations[load(work.memory, status.row + RELATION)].triggers:
        if not _file(plan, work, status.task, status.row):
            return FULL
    else:
        store(work.memory, ROWS, status.row)  # in the empty slot at address 0
        frame, status.depth = work.frames[0], 0
        frame.access, frame.next, frame.end = status.task, ROWS, ROWS + 1
    status.task += 1
    return PAUSED


@inline
def _join(plan: Plan, work: Work, steps: int) -> tuple[int, int]:
    """Depth first. If the new row fits several antecedents, the first of them begins the join."""
    status, memory = work.status[0], work.memory
    depth, new, own = status.depth, status.row, plan.accesses[work.frames[0].access].antecedent
    while depth >= 0 and steps > 0:
        frame = work.frames[depth]
        access, place, end = plan.accesses[frame.access], frame.next, frame.end
        stage, size = plan.stages[access.stage], 0
        steps -= 1
        while place < end and not size and steps > 0:
            row, place, steps = load(memory, place), place + 1, steps - 1
            if load(memory, row + PLACE) >= 0 or (row == new and access.antecedent < own):
                continue
            if not _matches(plan, work, access, row):
                continue
            if stage.accesses < stage.accesses_end:
                size = _choose(plan, work, stage, work.frames[depth + 1])
                continue
            recorded = status.recorded
            for number in range(stage.conclusions, stage.conclusions_end):
                reason = _conclude(plan, work, plan.conclusions[number])
                if reason != PAUSED:
                    frame.next, status.depth, status.recorded = place - 1, depth, recorded
                    return steps, reason
        frame.next = place
        depth += 1 if size else -1 if place == end else 0
    status.depth = depth
    return steps, PAUSED


@inline
def _matches(plan: Plan, work: Work, access: Any, row: int) -> bool:
    """Bind the variables that are new in a row, and test the conditions that this completes."""
    for number in range(access.binds, access.end):
        term = plan.terms[number]
        store(work.registers, term.register, load(work.memory, row + term.word) - term.offset)
    for number in range(access.tests, access.tests_end):
        test = plan.tests[number]
        difference = load(work.registers, test.left) - load(work.registers, test.right)
        if (test.low <= difference <= test.high) != test.wanted:
            return False
    store(work.matched, access.antecedent, row)
    return True


@inline
def _choose(plan: Plan, work: Work, stage: Any, frame: Any) -> int:
    """Put the smallest bucket of a stage in a frame, and return its size."""
    least, best, best_slot = KEYS, 0, 0
    for number in range(stage.accesses, stage.accesses_end):
        slot, _ = _find(plan, work, plan.accesses[number])
        size = load(work.memory, slot + COUNT)
        if size < least:
            least, best, best_slot = size, number, slot
            if size <= FEW:
                break
    if least:
        first = _bucket(work.memory, best_slot)
        frame.access, frame.next, frame.end = best, first, first + least
    return least


@inline
def _conclude(plan: Plan, work: Work, conclusion: Any) -> int:
    """Queue a rule's head, unless it is as light already. If there is no room, it can be redone."""
    status, memory, weight = work.status[0], work.memory, conclusion.cost
    for k in range(conclusion.antecedents):
        if conclusion.weighted >> k & 1:
            weight += _weight(work, load(work.matched, k))
    slot, _ = _find(plan, work, plan.accesses[conclusion.access])
    row = load(memory, slot + ROWS)
    if not load(memory, slot + COUNT):
        row = _new_statement(plan, work, conclusion)
        if row < 0:
            return -row
        _lighten(plan, work, conclusion, row, weight)
    elif weight < _weight(work, row):
        _lighten(plan, work, conclusion, row, weight)
    if conclusion.recorded:
        edge = status.recorded
        if edge + status.stride > len(work.edges):
            return FULL
        work.edges[edge], work.edges[edge + 1] = row, conclusion.rule
        for k in range(status.stride - 2):
            is_tail = conclusion.weighted >> k & 1
            store(work.edges, edge + 2 + k, load(work.matched, k) if is_tail else status.start)
        status.recorded += status.stride
    return PAUSED


@routine
def _new_statement(plan: Plan, work: Work, conclusion: Any) -> int:
    """Its row, at the end of the heap; or the negative of the reason that it has none."""
    status, memory, access = work.status[0], work.memory, plan.accesses[conclusion.access]
    if status.queued == len(work.heap):
        return -FULL
    row = _allocate(work, plan.relations[conclusion.relation].width)
    if not row:
        return -FULL
    for number in range(access.key, access.binds):
        term = plan.terms[number]
        value = _value(work, term)
        if not -LARGEST <= value <= LARGEST:
            status.too_large = conclusion.rule
            return -TOO_LARGE
        store(memory, row + term.word, value)
    if not _file(plan, work, conclusion.access, row):
        return -FULL
    store(memory, row + RELATION, conclusion.relation)
    store(memory, row + PLACE, status.queued)
    status.queued += 1
    return row


@routine
def _lighten(plan: Plan, work: Work, conclusion: Any, row: int, weight: float) -> None:
    """Give a statement a lighter derivation, unless it is expanded."""
    status, memory, priority, greatest = work.status[0], work.memory, weight, -math.inf
    for k in range(conclusion.antecedents):
        own = _weight(work, load(work.matched, k))
        if conclusion.added >> k & 1:
            priority += own
        elif conclusion.bounding >> k & 1 and own > greatest:
            greatest = own
    priority += greatest if conclusion.bounding else 0.0
    if priority < status.priority - ROUNDING * (1 + abs(priority)):
        status.fallen = conclusion.rule
    place = load(memory, row + PLACE)
    if place >= 0:
        store(work.weights, row >> 1, weight)
        back = row + ARGUMENTS + plan.relations[conclusion.relation].arity
        store(memory, back, conclusion.rule)
        for k in range(conclusion.antecedents):
            store(memory, back + 1 + k, load(work.matched, k))
        _settle(work, place, row, priority)


@inline
def _weight(work: Work, row: int) -> float:
    weight: float = load(work.weights, row >> 1)
    return weight


@inline
def _value(work: Work, term: Any) -> int:
    value: int = load(work.registers, term.register) + term.offset
    return value


@inline
def _find(plan: Plan, work: Work, access: Any) -> tuple[int, int]:
    """The slot for the registers' key, which may be empty, and that key."""
    index, memory = plan.indices[access.lookup], work.memory
    key = index.base
    for number in range(access.key, access.binds):
        key += plan.terms[number].stride * _value(work, plan.terms[number])
    key &= KEYS - 1
    place = _home(index, key)
    while True:
        slot = index.slots + SLOT * place
        if not load(memory, slot + COUNT):
            return slot, key
        if load(memory, slot + KEY) == key and (index.span or _has_key(plan, work, access, slot)):
            return slot, key
        place = (place + 1) & (index.capacity - 1)


@inline
def _has_key(plan: Plan, work: Work, access: Any, slot: int) -> bool:
    row, differences = load(work.memory, _bucket(work.memory, slot)), 0
    for number in range(access.key, access.binds):
        term = plan.terms[number]
        differences |= load(work.memory, row + term.word) ^ _value(work, term)
    return not differences


@inline
def _home(index: Any, key: int) -> int:
    place: int = (key * index.multiplier & 0xFFFFFFFF) >> index.shift
    return place


@inline
def _bucket(memory: Array, slot: int) -> int:
    return slot + ROWS if load(memory, slot + COUNT) == 1 else load(memory, slot + ROWS)


@routine
def _file(plan: Plan, work: Work, number: int, row: int) -> bool:
    """Add a row under the registers' key, if there is room. A full bucket moves and doubles."""
    access, memory = plan.accesses[number], work.memory
    index = plan.indices[access.lookup]
    if not (index.room or _grow(work, index)):
        return False
    slot, key = _find(plan, work, access)
    size = load(memory, slot + COUNT)
    if not size:
        store(memory, slot + KEY, key)
        index.room -= 1
    elif not size & (size - 1):
        moved = _allocate(work, 2 * size)
        if not moved:
            return False
        _copy(memory, _bucket(memory, slot), moved, size)
        store(memory, slot + ROWS, moved)
    store(memory, slot + COUNT, size + 1)
    store(memory, _bucket(memory, slot) + size, row)
    return True


@routine
def _grow(work: Work, index: Any) -> bool:
    """To twice its size, or to a plain array. The old slots stay, since a join may be in one."""
    memory, old, old_capacity = work.memory, index.slots, index.capacity
    capacity = 2 * old_capacity
    is_plain = 0 < index.span <= SPARSEST * capacity
    slots = _allocate(work, SLOT * (index.span if is_plain else capacity))
    if not slots:
        return False
    index.slots, index.capacity = slots, capacity
    if is_plain:
        index.multiplier, index.shift, index.room = 1, 0, KEYS
    else:
        index.shift, index.room = index.shift - 1, (old_capacity + 1) // 2
    for slot in range(old, old + SLOT * old_capacity, SLOT):
        if load(memory, slot + COUNT):
            place = _home(index, load(memory, slot + KEY))
            while load(memory, slots + SLOT * place + COUNT):
                place = (place + 1) & (capacity - 1)
            _copy(memory, slot, slots + SLOT * place, SLOT)
    return True


@inline
def _allocate(work: Work, words: int) -> int:
    """An even address of so many zeros, or 0."""
    status = work.status[0]
    address, status.needed = status.used, status.used + words + (words & 1)
    if status.needed > len(work.memory):
        return 0
    status.used = status.needed
    return int(address)


@inline
def _copy(memory: Array, source: int, target: int, words: int) -> None:
    for k in range(words):
        store(memory, target + k, load(memory, source + k))


@inline
def _pop(work: Work) -> int:
    status, row = work.status[0], work.heap[0]
    status.queued = last = status.queued - 1
    _settle(work, 0, work.heap[last], work.priorities[last])
    return int(row)


@routine
def _settle(work: Work, place: int, row: int, priority: float) -> None:
    """Move a row up or down the binary heap, from a vacant place. The older wins a tie."""
    queued = work.status[0].queued
    while place:
        parent = (place - 1) >> 1
        if _precedes(work, parent, priority, row):
            break
        _put(work, place, load(work.heap, parent), load(work.priorities, parent))
        place = parent
    while 2 * place + 1 < queued:
        child = 2 * place + 1
        if child + 1 < queued:
            left = load(work.priorities, child), load(work.heap, child)
            child += _precedes(work, child + 1, left[0], left[1])
        if not _precedes(work, child, priority, row):
            break
        _put(work, place, load(work.heap, child), load(work.priorities, child))
        place = child
    _put(work, place, row, priority)


@inline
def _precedes(work: Work, place: int, priority: float, row: int) -> bool:
    own = load(work.priorities, place)
    return bool((own < priority) | ((own == priority) & (load(work.heap, place) < row)))


@inline
def _put(work: Work, place: int, row: int, priority: float) -> None:
    store(work.heap, place, row)
    store(work.priorities, place, priority)
    store(work.memory, row + PLACE, place)
