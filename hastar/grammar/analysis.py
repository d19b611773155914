"""What is wrong with a grammar: useless symbols, odd sums, and lost probability."""

import math
import time
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np
from attrs import Factory, asdict, field, frozen
from numpy.typing import NDArray

from hastar.arrays import Floats, offsets_of, ranges
from hastar.equations import distinct_pairs, total_weights
from hastar.errors import LimitReached, expect
from hastar.grammar.abstraction import some
from hastar.grammar.grammar import Grammar
from hastar.grammar.rules import TOLERANCE, RuleTable
from hastar.limits import check_limits, limited_by
from hastar.spaces import split


@frozen(getstate_setstate=False)
class Report:
    """The findings of `analyze`.

    Attributes:
        unreachable: Symbols that no derivation from the start has.
        unproductive: Symbols that derive no sentence.
        sums: The symbols whose rules do not sum to 1, with their sums.
        mass: The total weight of all finite derivations from the start. Unary rules chain freely
            in this sum, so it is None where they are closed.
        rescaled_mass: The same, once the rules whose sums count as 1 sum to exactly 1.
    """

    unreachable: tuple[str, ...]
    unproductive: tuple[str, ...]
    sums: dict[str, float]
    mass: float | None
    rescaled_mass: float | None = field(
        default=Factory(lambda self: self.mass, takes_self=True), eq=False, repr=False
    )

    @property
    def consistent(self) -> bool:
        """Whether the derivations' probabilities sum to 1, but for the rounding of weights."""
        return _is_one(self.mass) or (self.mass != math.inf and _is_one(self.rescaled_mass))

    def __getstate__(self) -> dict[str, Any]:
        return asdict(self, recurse=False)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """The pickle of an earlier release has no ``rescaled_mass``."""
        Report.__init__(self, **state)


def _is_one(mass: float | None) -> bool:
    return mass is not None and abs(mass - 1) < 1e-6


def analyze(
    grammar: Grammar, *, timeout: float | None = None, max_memory: float | None = None
) -> Report:
    """Examine a grammar. Rules of probability 0 do not count.

    Raises `LimitReached` after ``timeout`` seconds, or if it needs over ``max_memory`` bytes.
    """
    rules = expect(grammar, Grammar, "a context-free Grammar").rules
    started = time.perf_counter()

    def check(size: int) -> None:
        if timeout is not None and time.perf_counter() - started > timeout:
            raise LimitReached(f"the analysis took over {timeout:g} s. Raise timeout.")
        if max_memory is not None and size > max_memory:
            raise LimitReached(f"the analysis needs {size / 2**20:,.1f} MB. Raise max_memory.")

    with limited_by(check):
        productive = _productive(rules)
        mass = rescaled_mass = None
        if not grammar.closed_unaries:
            mass = rescaled_mass = _mass(grammar, productive, rules.probs)
            sums = np.bincount(rules.lhs, rules.probs)[rules.lhs]
            scales = np.where(abs(sums - 1) < TOLERANCE, sums, 1)
            if not _is_one(mass) and (scales != 1).any():
                rescaled_mass = _mass(grammar, productive, rules.probs / scales)
        return Report(
            unreachable=unreachable(grammar, grammar.start),
            unproductive=tuple(rules.symbols[s] for s in np.flatnonzero(~productive)),
            sums={lhs: total for lhs, total in rules.sums().items() if abs(total - 1) >= TOLERANCE},
            mass=mass,
            rescaled_mass=rescaled_mass,
        )


def unmatchable(words: Iterable[str]) -> str:
    """A remark on the words that no token of a split string can be, if there are any."""
    odd = {word for word in words if split(word) != [word]}
    remarks = []
    if "" in odd:
        remarks.append("'' is a word that matches no token: an empty rule is written A -> ε.")
    if spaced := odd - {""}:
        remarks.append(
            f"A word with a space, {some(map(repr, spaced))}, matches only one token with that "
            "space: quote each of its words by itself."
        )
    return " ".join(remarks)


def unreachable(grammar: Grammar, start: str) -> tuple[str, ...]:
    """The symbols that no chain of rules leads to from ``start``."""
    rules = grammar.rules
    used = (rules.rhs >= 0) & np.repeat(rules.probs > 0, rules.lengths)
    parents = np.repeat(rules.lhs, rules.lengths)[used]
    children = defaultdict(list)
    for parent, child in distinct_pairs(parents, rules.rhs[used], len(rules.symbols)):
        children[parent].append(child)
    reached, todo = set(), [rules.symbol_numbers[start]]
    while todo:
        symbol = todo.pop()
        reached.add(symbol)
        todo += children.pop(symbol, ())
    return tuple(name for symbol, name in enumerate(rules.symbols) if symbol not in reached)


def _usable(rules: RuleTable, productive: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """The rules that have a weight, and only productive symbols on the right."""
    lacking = (rules.rhs >= 0) & ~productive[np.maximum(rules.rhs, 0)]
    lacking_per_rule = np.diff(offsets_of(lacking)[rules.offsets])
    usable: NDArray[np.bool_] = (lacking_per_rule == 0) & (rules.probs > 0)
    return usable


def _productive(rules: RuleTable) -> NDArray[np.bool_]:
    """Each rule counts the symbols that it waits for, so each of them is visited once."""
    places = np.flatnonzero(rules.rhs >= 0)
    owners = np.repeat(np.arange(len(rules)), rules.lengths)[places]
    waiting = np.bincount(owners, minlength=len(rules)) + (rules.probs == 0)
    users = owners[np.argsort(rules.rhs[places], kind="stable")]
    counts = np.bincount(rules.rhs[places], minlength=len(rules.symbols))
    starts = offsets_of(counts)

    productive, ready = np.zeros(len(rules.symbols), bool), np.flatnonzero(waiting == 0)
    while len(ready):
        check_limits()
        parents = rules.lhs[ready]
        new = np.unique(parents[~productive[parents]])
        productive[new] = True
        touched = users[ranges(starts[new], counts[new])]
        np.subtract.at(waiting, touched, 1)
        ready = touched[waiting[touched] == 0]
    return productive


def _mass(grammar: Grammar, productive: NDArray[np.bool_], probs: Floats) -> float:
    rules = grammar.rules
    usable = _usable(rules, productive)
    owner = np.repeat(np.arange(len(rules)), rules.lengths)
    counted = (rules.rhs >= 0) & usable[owner]
    lengths = np.bincount(owner[counted], minlength=len(rules))[usable]
    totals = total_weights(
        len(rules.symbols),
        heads=rules.lhs[usable],
        lengths=lengths,
        tails=rules.rhs[counted],
        weights=probs[usable],
    )
    return float(totals[rules.symbol_numbers[grammar.start]])
