"""The best derivation, and then the next best, over any chart of lower bounds.

The search goes from the goal down. Every item has a *bound*, at first the chart's. The search
follows the edge that is the cheapest by these bounds, and each visit raises an item's bound to what
its true rules make of those of its children:

    bound(A) = min over the edges A → B C that cost r of  r + bound(B) + bound(C)

An item is *solved* once that edge has solved children only. Its bound is then the cost of a real
derivation, and no other edge can cost less. This is AO* (Martelli and Montanari 1973; Nilsson
1980). As in Korf's recursive best-first search (1993), it stays below an item until the bound there
has risen so far that something else looks better. Over a chart of true costs no bound ever rises,
and it just reads the derivation off.

An item's next best derivation is an item too, its *successor*. That inherits the other edges, and
in place of the best edge has those to the successor of either child (Jiménez and Marzal 2000). For
distinct trees, an item passes over a derivation whose tree it has had (Huang, Knight and Joshi
2006). So the derivations that differ in their substates are dropped where they part, and never
multiply.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from hastar.arrays import Floats, Ints
from hastar.compiled.compiler import inline, kernel, routine
from hastar.compiled.rules import KINDS, STEPS_PER_NAT, UNARY, ByParent, splits_of
from hastar.compiled.simd import Array, Indices, get, greater, lesser, load, store
from hastar.compiled.spans import Spans, find
from hastar.compiled.sparse import Presence, place_of
from hastar.compiled.words import Words

Record: TypeAlias = Any

NOTHING = 0  # the item that stands for a missing child: solved, and free. Also: no edge
UNPINNED = -1
NO_MORE, UNDER_WAY, FULL, TANGLED = 0, -1, -2, -3

RISES = 32  # of an item's bound by unary rules, after which they may be raising each other for ever
PATIENCE = 0.1  # nats by which an edge may fall behind before the search turns to another
FIRST_MARGIN = 0.5  # nats
ROUNDING = 2.0**-50  # of a bound: what adding in another order may change. Less raises none


class Bounds(NamedTuple):
    """A chart, whatever its layout and its type, with the words and span weights of its cells.

    A dense one has ``firsts`` and ``origins``, and a sparse one ``spans`` and ``present``. Of the
    three arrays of values, two are empty. Integers are in units of ``unit`` nats over their base.

    Attributes:
        bases: For each cell, a bound on all its items, in those units.
        rows, columns, weights: A node costs ``weights[rows[cell], columns[state]]`` more.
    """

    sentences: int
    long: int
    reach: int
    closed: bool
    is_cyclic: bool
    firsts: Ints
    origins: Ints
    spans: Spans
    present: Presence
    unit: float
    bases: Floats
    bytes: NDArray[np.uint8]
    shorts: NDArray[np.int16]
    floats: Floats
    words: Words
    rows: Indices
    columns: Indices
    weights: Floats


class Trees(NamedTuple):
    """What tells trees apart. It is empty where derivations count.

    Attributes:
        labels: For each state a number for its label, or 0 if it makes no node.
        words: For each of the task's readings, a number for its word.
        gapped: For each rule, whether it skips a symbol that may make an empty node. May be empty.
    """

    labels: Ints
    words: Ints
    gapped: NDArray[np.bool_]


ITEM = np.dtype(
    [
        ("state", np.int32),
        ("start", np.int32),
        ("end", np.int32),
        ("bare", np.bool_),  # no unary rule may stand at its top
        ("solved", np.bool_),  # the bound is its cost, and ``best`` its best edge
        ("is_heir", np.bool_),  # it has yet to inherit the edges of ``previous``
        ("is_open", np.bool_),  # the search stands at it or below it
        ("rises", np.int32),  # how often a unary rule has raised its bound
        ("edges", np.int32),  # the first of a linked list
        ("best", np.int32),
        ("previous", np.int32),
        ("successor", np.int32),
        ("above", np.int32),  # the item that the search has come from
        ("allowance", np.float64),  # the bound beyond which the search goes back there
        ("bound", np.float64),  # no derivation of it costs less
        ("unlisted", np.float64),  # no edge that is not in its list costs less
        ("margin", np.float64),  # how far beyond the bound its next edges are listed
        ("digest", np.uint64),  # of the row of trees that it makes, as a polynomial
        ("power", np.uint64),  # of that polynomial's base, by the length of the row
    ],
    align=True,
)

EDGE = np.dtype(
    [
        ("step", np.int32),  # a `Step`
        ("left", np.int32),
        ("right", np.int32),
        ("next", np.int32),
        ("cost", np.float64),
    ],
    align=True,
)


class Tally(NamedTuple):
    """A search for one goal: a state over a span of one of the chart's sentences.

    Attributes:
        limit: The operations after which it pauses.
        result: The number of steps that it has written, or why there are none.
        operations: Each rule at a split, or edge, that was looked at.
        at, pinned: The item at which it stands, and the edge that it must take there.
    """

    sentence: int
    state: int
    start: int
    end: int
    limit: int
    result: int = NO_MORE
    items: int = 0
    edges: int = 0
    expanded: int = 0
    operations: int = 0
    root: int = NOTHING
    at: int = NOTHING
    pinned: int = UNPINNED


TALLY = np.dtype([(name, np.int64) for name in Tally._fields], align=True)


class Graph(NamedTuple):
    """What the search has seen. ``table`` is a hash set of the items.

    ``tally`` has a record for each goal. They use the same room in turn, so only a single one can
    be taken further.
    """

    items: Array
    edges: Array
    table: Indices
    tally: Array
    steps: Indices


BYTES_PER_EDGE = ITEM.itemsize + EDGE.itemsize + 12


def new_graph(edges: int, goals: Sequence[Tally]) -> Graph:
    """An empty graph with room for this many edges and items, which is a power of 2."""
    items, table = np.empty(edges, ITEM), np.empty(2 * edges, np.int32)
    tally, steps = np.array(goals, TALLY), np.empty(len(goals) * edges, np.int32)
    return Graph(items, np.empty(edges, EDGE), table, tally, steps)


@kernel
def search(graph: Graph, rules: ByParent, chart: Bounds, trees: Trees) -> None:
    """For each goal: begin, go on, or turn to the next derivation.

    Their steps follow each other in ``graph.steps``, in preorder. A `FULL` graph is of no further
    use, and a `TANGLED` one needs `untangle`.
    """
    items, edges, table, tallies, steps = graph
    for goal in range(len(tallies)):
        result = _search(Graph(items, edges, table, tallies[goal:], steps), rules, chart, trees)
        tallies[goal].result, steps = result, steps[greater(result, 0) :]


@inline
def _search(graph: Graph, rules: ByParent, chart: Bounds, trees: Trees) -> int:
    items, tally = graph.items, graph.tally[0]
    if not tally.items:
        for slot in range(len(graph.table)):
            store(graph.table, slot, NOTHING)
        state, start, end = tally.state, tally.start, tally.end
        nothing, cell = items[NOTHING], _cell(chart, tally.sentence, start, end)
        nothing.bound, nothing.solved, nothing.previous = 0.0, True, NOTHING
        nothing.digest, nothing.power = 0, 1
        graph.edges[NOTHING].left = graph.edges[NOTHING].right = NOTHING
        tally.items = tally.edges = 1
        is_there = cell >= 0 and (state < chart.long or end - start <= chart.reach)
        bound = _estimate(chart, state, cell) if is_there else math.inf
        tally.root = _item_for(graph, state, start, end, False, bound)
    elif tally.at == NOTHING:
        tally.root = _successor(graph, tally.root)
    if tally.at == NOTHING:
        _enter(graph, tally.root, math.inf)

    while tally.at != NOTHING:
        if not _has_room(graph):
            return FULL
        if tally.operations > tally.limit:
            return UNDER_WAY
        item = items[tally.at]
        if item.is_heir:
            previous, item.is_heir = items[item.previous], False
            item.edges, item.unlisted = previous.edges, previous.unlisted
            item.margin = previous.margin
            _pass_over(graph, item, previous.best)
        best, cost, runner_up = _cheapest_edges(graph, item)
        if lesser(cost, item.unlisted) > item.bound + ROUNDING * abs(item.bound):
            item.bound = lesser(cost, item.unlisted)
            if chart.is_cyclic and graph.edges[best].right == NOTHING and tally.pinned == UNPINNED:
                item.rises += 1
                if item.rises % RISES == 0:
                    return TANGLED
        if tally.pinned != UNPINNED:
            best, tally.pinned = tally.pinned, UNPINNED
            cost = math.inf if best == NOTHING else cost
        edge = graph.edges[best]
        unsolved = edge.right if items[edge.left].solved else edge.left

        if item.bound > item.allowance or item.bound == math.inf:  # something else looks better
            item.is_open, tally.at = False, item.above
        elif cost > item.unlisted:  # an edge that is not listed yet may be the best
            tally.expanded += item.unlisted == -math.inf
            limit = item.bound + item.margin * greater(1.0, abs(item.bound) * 2.0**-30)
            item.unlisted = _list_edges(graph, rules, chart, tally.sentence, item, limit)
            item.margin *= 2
        elif items[unsolved].solved:
            if len(trees.labels) and _has_had(graph, trees, item, edge):
                _pass_over(graph, item, best)
            else:
                item.solved, item.best, item.is_open, tally.at = True, best, False, item.above
        elif items[unsolved].is_open:
            return TANGLED
        else:
            slack = lesser(item.allowance, lesser(runner_up, item.unlisted) + PATIENCE) - cost
            _enter(graph, unsolved, items[unsolved].bound + greater(slack, 0.0))
    return _write_steps(graph) if items[tally.root].solved else NO_MORE


@inline
def _enter(graph: Graph, number: int, allowance: float) -> None:
    item, tally = graph.items[number], graph.tally[0]
    item.above, item.allowance, item.is_open, tally.at = tally.at, allowance, True, number


@inline
def _cheapest_edges(graph: Graph, item: Record) -> tuple[int, float, float]:
    """The listed edge that is the cheapest by the bounds, its cost, and that of the next."""
    best, cost, runner_up, count = NOTHING, math.inf, math.inf, 1
    number = item.edges
    while number != NOTHING:
        edge = graph.edges[np.uint64(number)]
        left, right = graph.items[np.uint64(edge.left)], graph.items[np.uint64(edge.right)]
        total = edge.cost + (left.bound + right.bound)
        if total <= cost:
            best, cost, runner_up = number, total, cost
        else:
            runner_up = lesser(runner_up, total)
        number, count = edge.next, count + 1
    graph.tally[0].operations += count
    return best, cost, runner_up


@inline
def _write_steps(graph: Graph) -> int:
    """Follow the best edges. The items that are still to come are linked through ``above``."""
    count, number = 0, graph.tally[0].root
    while number != NOTHING:
        item = graph.items[number]
        edge, number = graph.edges[item.best], item.above
        for child in edge.right, edge.left:
            if child != NOTHING:
                graph.items[child].above, number = number, child
        graph.steps[count] = edge.step
        count += 1
    return count


@inline
def _cell(chart: Bounds, sentence: int, start: int, end: int) -> int:
    """That of a span, or −1 if it has none."""
    if chart.present.words:
        return find(chart.spans, start, end)
    first: int = get(chart.firsts, end - start)
    return first + start * chart.sentences + sentence


@inline
def _estimate(chart: Bounds, state: int, cell: int) -> float:
    """The chart's bound on an item, in nats. It holds for the bare item too."""
    if chart.present.words:
        place = place_of(chart.present, cell, state)
        return load(chart.floats, place) if place >= 0 else math.inf
    place = get(chart.origins, state) + cell
    if len(chart.floats):
        return float(load(chart.floats, place))
    own = get(chart.bytes, place) if len(chart.bytes) else get(chart.shorts, place)
    return float((load(chart.bases, cell) + own) * chart.unit)


@routine
def _list_edges(
    graph: Graph, rules: ByParent, chart: Bounds, sentence: int, item: Record, limit: float
) -> float:
    """List the edges whose estimate lies from ``item.unlisted`` up to the limit.

    That is the true cost of the rule, plus the chart's bounds on its children. Return a bound on
    all that lie beyond. A parent's rules are sorted by cost, so most are never read.
    """
    state, start, end = item.state, item.start, item.end
    cell, beyond, count = _cell(chart, sentence, start, end), math.inf, 0
    own = chart.weights[chart.rows[cell], chart.columns[state]]
    if item.unlisted == -math.inf and cell + 1 < len(chart.words.starts):
        for word in range(get(chart.words.starts, cell), get(chart.words.starts, cell + 1)):
            if get(chart.words.states, word) == state and _has_room(graph):
                step, cost = ~get(chart.words.numbers, word), load(chart.words.costs, word) + own
                _add_edge(graph, item, step, cost, NOTHING, NOTHING)

    for kind in range(KINDS if item.bare else KINDS + 1):
        group, is_unary = kind * len(chart.columns) + state, kind == UNARY
        first, last = get(rules.starts, group), get(rules.starts, group + 1)
        low, high = splits_of(kind, end - start, chart.reach)
        low, high = (end - start, end - start) if is_unary else (low, high)
        for middle in range(start + low, start + high + 1 if first < last else 0):
            left = _cell(chart, sentence, start, middle)
            right = left if is_unary else _cell(chart, sentence, middle, end)
            if lesser(left, right) < 0:
                continue
            least = load(chart.bases, left) * chart.unit
            least += 0.0 if is_unary else load(chart.bases, right) * chart.unit
            rule = first - 1
            while (rule := rule + 1) < last:
                if len(chart.bytes) and not is_unary and own + least < math.inf:
                    skipped, above = _skim(rules, chart, rule, last, left, right, own, least, limit)
                    rule, count = rule + skipped, count + skipped
                    beyond = lesser(beyond, above)
                    if rule == last:
                        break
                floor = (get(rules.floors, rule) / STEPS_PER_NAT + own) + least
                if floor >= limit:
                    beyond = lesser(beyond, floor)
                    break
                b, c, count = get(rules.left, rule), get(rules.right, rule), count + 1
                if b >= chart.long and middle - start > chart.reach:
                    continue
                x, y = _estimate(chart, b, left), 0.0 if is_unary else _estimate(chart, c, right)
                cost = load(rules.costs, rule) + own
                if cost + (x + y) >= limit:
                    beyond = lesser(beyond, cost + (x + y))
                elif cost + (x + y) >= item.unlisted and _has_room(graph):
                    b = _item_for(graph, b, start, middle, is_unary and chart.closed, x)
                    c = NOTHING if is_unary else _item_for(graph, c, middle, end, False, y)
                    _add_edge(graph, item, get(rules.numbers, rule), cost, b, c)
    graph.tally[0].operations += count
    return beyond


@inline
def _skim(
    rules: ByParent,
    chart: Bounds,
    first: int,
    last: int,
    left: int,
    right: int,
    own: float,
    bases: float,
    limit: float,
) -> tuple[int, float]:
    """How many rules in a row lie clearly beyond the limit, and a bound on their estimates.

    Nearly all do, so this is a loop for bytes alone, with few instructions. It adds in another
    order than `_list_edges`, and so leaves to that what rounding could put on either side.
    """
    doubt = 16 * ROUNDING * (abs(own) + abs(bases) + abs(limit) + 1e3)
    rule, least, room = first, math.inf, limit - own - bases + doubt
    steps = np.int64(greater(lesser(room * STEPS_PER_NAT, 2**16), 0))
    while rule < last and get(rules.floors, rule) < steps:
        b, c = get(chart.origins, get(rules.left, rule)), get(chart.origins, get(rules.right, rule))
        units = get(chart.bytes, b + left) + get(chart.bytes, c + right)
        cost = load(rules.costs, rule) + units * chart.unit
        if cost < room:
            break
        rule, least = rule + 1, lesser(least, cost)
    return rule - first, greater(least + own + bases - doubt, limit)


@inline
def _has_room(graph: Graph) -> bool:
    """For the most that is added between two such tests: four edges, and as many items."""
    return bool(greater(graph.tally[0].edges, graph.tally[0].items) + 4 < len(graph.edges))


@inline
def _add_edge(graph: Graph, item: Record, step: int, cost: float, left: int, right: int) -> None:
    number = graph.tally[0].edges
    edge = graph.edges[number]
    edge.step, edge.cost, edge.left, edge.right, edge.next = step, cost, left, right, item.edges
    item.edges, graph.tally[0].edges = number, number + 1


@routine
def _item_for(graph: Graph, state: int, start: int, end: int, bare: bool, bound: float) -> int:
    """An item's number. If it is new, it has this bound."""
    mask = len(graph.table) - 1
    slot = (2 * state + bare + (start << 21) + (end << 42)) * -0x61C8864680B583EB >> 32 & mask
    while graph.table[slot] != NOTHING:
        item = graph.items[graph.table[slot]]
        if item.state == state and item.start == start and item.end == end and item.bare == bare:
            return int(get(graph.table, slot))
        slot = (slot + 1) & mask

    number: int = graph.tally[0].items
    graph.table[slot], graph.tally[0].items = number, number + 1
    item = graph.items[number]
    item.state, item.start, item.end, item.bare = state, start, end, bare
    item.solved = item.is_heir = item.is_open = False
    item.edges = item.previous = item.successor = item.rises = NOTHING
    item.bound, item.unlisted, item.margin = bound, -math.inf, FIRST_MARGIN
    return number


@inline
def _successor(graph: Graph, number: int) -> int:
    """That of a solved item, whose cost is its first bound."""
    item, tally = graph.items[number], graph.tally[0]
    if item.successor == NOTHING:
        graph.items[tally.items] = item
        item.successor, heir = tally.items, graph.items[tally.items]
        heir.previous, heir.solved, heir.is_heir = number, False, True
        tally.items += 1
    successor: int = item.successor
    return successor


@routine
def _pass_over(graph: Graph, item: Record, number: int) -> None:
    """Replace an edge with solved children by those that come next, each by one way alone."""
    edge = graph.edges[number]
    if item.edges == number:
        item.edges = edge.next
    else:
        before = graph.edges[item.edges]
        while before.next != number:
            before = graph.edges[before.next]
        before.next = edge.next
    step, left, right = edge.step, edge.left, edge.right
    if right != NOTHING:
        _add_edge(graph, item, step, edge.cost, left, _successor(graph, right))
    if left != NOTHING and graph.items[right].previous == NOTHING:
        _add_edge(graph, item, step, edge.cost, _successor(graph, left), right)


@inline
def _has_had(graph: Graph, trees: Trees, item: Record, edge: Record) -> bool:
    """Give the item the digest of an edge's trees. Return whether a better derivation has it."""
    left, right = graph.items[edge.left], graph.items[edge.right]
    digest, power = left.digest * right.power + right.digest, left.power * right.power
    base = np.uint64(0x9E3779B97F4A7C15)
    if edge.step < 0:
        digest, power = _mixed(digest, ~trees.words[~edge.step]), base
    elif len(trees.gapped) and trees.gapped[edge.step]:
        digest, power = _mixed(_mixed(left.digest, edge.step) + digest, 0), base
    if trees.labels[item.state]:
        digest, power = _mixed(digest, trees.labels[item.state]), base
    item.digest, item.power, earlier = digest, power, item.previous
    while earlier != NOTHING and graph.items[earlier].digest != digest:
        earlier = graph.items[earlier].previous
    return bool(earlier != NOTHING)


@inline
def _mixed(digest: np.uint64, number: int) -> np.uint64:
    x = digest + np.uint64(2 * number + 1) * np.uint64(0xD6E8FEB86659FD93)
    for _ in range(3):
        x = (x ^ x >> np.uint64(32)) * np.uint64(0xD6E8FEB86659FD93)
    return x


def untangle(graph: Graph) -> None:
    """Lead the search out of a cycle of unary rules.

    It has met an item that it stands below, or the bounds of a cycle keep raising each other.
    Bellman and Ford's algorithm gives each unsolved item that can be reached over that span its
    cheapest way out: by an edge that leaves those items, or by one that is not listed yet. The
    search goes on at the end of the way from the topmost.
    """
    items, tally = graph.items, graph.tally[0]
    top = int(tally["at"])
    span = items[top]["start"], items[top]["end"]
    while (above := items[top]["above"]) and (items[above]["start"], items[above]["end"]) == span:
        items[top]["is_open"], top = False, int(above)

    members, links = [top], list[tuple[int, int, float]]()
    ways: dict[int, tuple[float, int, int]] = {}  # a bound, the next item, and the last edge
    for number in members:
        item, exits = items[number], [(-math.inf, UNPINNED)]
        if not item["is_heir"]:
            exits, edge = [(item["unlisted"], NOTHING)], item["edges"]
            while edge:
                _, left, right, after, cost = graph.edges[edge].item()
                if right or items[left]["solved"]:
                    exits.append((cost + (items[left]["bound"] + items[right]["bound"]), edge))
                else:
                    links.append((number, left, cost))
                    members += [left] * (left not in members)
                edge = after
        cost, edge = min(exits, key=lambda way: (way[0], way[1] == NOTHING))
        ways[number] = max(cost, item["bound"]), NOTHING, edge
    for _ in members:
        before = dict(ways)
        for number, child, cost in reversed(links):
            bound = max(cost + ways[child][0], items[number]["bound"])
            if bound + 1e-14 * max(abs(bound), abs(cost)) < ways[number][0]:
                ways[number] = bound, child, UNPINNED
        if ways == before:
            break

    items["bound"][members] = [ways[number][0] for number in members]
    while (child := ways[top][1]) and not items[child]["is_open"]:
        slack = min(items[top]["allowance"] - ways[top][0], PATIENCE)
        items[child]["above"], items[child]["is_open"] = top, True
        items[child]["allowance"], top = ways[child][0] + slack, child
    tally["at"], tally["pinned"] = top, ways[top][2]
    tally["operations"] += 100 * len(links)
