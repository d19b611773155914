"""A normal form in which a required span can ban just the chains that show no node.

A span is required as a phrase, so one state of its unary chain must be visible. Banning the hidden
states would also lose ``A → H`` and ``H → A``. So a hidden H in a chain gets up to two copies
that no ban touches: one for below a visible state, and one for above. H itself is left for the
chains that are hidden throughout. Each derivation is still there exactly once.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import product

import numpy as np
from attrs import evolve

from hastar.grammar.level import NO_STATE, Level
from hastar.grammar.normal import NormalForm


def needs_copies(normal: NormalForm, goal: int) -> bool:
    """Whether a hidden state may stand over a span that shows a node, as the root always does."""
    level, hidden = normal.level, normal.hidden
    unary = level.right == NO_STATE
    return bool(hidden[goal] or (hidden[level.parent[unary]] != hidden[level.left[unary]]).any())


def with_copies(normal: NormalForm, goal: int) -> tuple[NormalForm, int]:
    """The new normal form, and its goal."""
    level, hidden, size = normal.level, normal.hidden.tolist(), len(normal.level.names)
    rules = [rule[:3] for rule in level.rules()]
    links = [(a, b) for a, b, c in rules if c == NO_STATE]
    shown = [state for state in range(size) if not hidden[state]]
    lower = sorted(x for x in _reached([*shown, goal], links) if hidden[x])
    upper = sorted(x for x in _reached(shown, [(b, a) for a, b in links]) if hidden[x])
    below = {state: size + n for n, state in enumerate(lower)}
    above = {state: size + len(lower) + n for n, state in enumerate(upper)}

    def versions(a: int, b: int, c: int) -> Iterator[tuple[int, int, int]]:
        if c != NO_STATE:
            parents = [a, below[a]] if a in below else [a]
            yield from product(parents, *([x, above[x]] if x in above else [x] for x in (b, c)))
            return
        if not hidden[a] or a in below:
            yield below.get(a, a), below.get(b, b), c
        if hidden[a] and hidden[b]:
            yield a, b, c
        if hidden[a] and (b in above or not hidden[b]):
            yield above[a], above.get(b, b), c

    made = [(number, *x) for number, rule in enumerate(rules) for x in versions(*rule)]
    numbers, parent, left, right = np.array(made, np.int32).reshape(-1, 4).T.copy()
    names = [f"{level.names[x]}{mark}" for mark, xs in {"↓": lower, "↑": upper}.items() for x in xs]
    parts = [(state,) for state in lower + upper]
    states = (*level.names, *names), (*level.parts, *parts)
    copied = evolve(
        normal,
        level=Level(*states, parent, left, right, level.cost[numbers], level.closed),
        origins=normal.origins[numbers],
        gaps={
            new: normal.gaps[old] for new, old in enumerate(numbers.tolist()) if old in normal.gaps
        },
        copied=(*lower, *upper),
        below=below,
    )
    return copied, below.get(goal, goal)


def _reached(states: Iterable[int], links: Iterable[tuple[int, int]]) -> set[int]:
    leads, found = defaultdict(list), set(states)
    for a, b in links:
        leads[a].append(b)
    todo = list(found)
    while todo:
        new = set(leads[todo.pop()]) - found
        found |= new
        todo += new
    return found
