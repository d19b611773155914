"""Rules, one at a time and by the million."""

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any, Self, overload

import numpy as np
from attrs import field, frozen

from hastar.arrays import Floats, Ints, frozen_floats, frozen_ints, offsets_of, ranges
from hastar.errors import GrammarError
from hastar.spaces import split

TOLERANCE = 0.01  # of a sum of weights from 1, as in NLTK


@frozen
class Terminal:
    """A word on the right side of a rule. A plain string there is a symbol."""

    word: str

    def __str__(self) -> str:
        return repr(self.word)


def _right_side(rhs: Iterable[str | Terminal]) -> tuple[str | Terminal, ...]:
    if isinstance(rhs, str) and len(split(rhs)) > 1:
        raise GrammarError(f"give the right side as a list, such as {split(rhs)}, not as {rhs!r}.")
    return (rhs,) if isinstance(rhs, str | Terminal) else tuple(rhs)


@frozen
class Rule:
    """``lhs → rhs`` with a probability. Any weight from 0 to 1 will do."""

    lhs: str
    rhs: tuple[str | Terminal, ...] = field(converter=_right_side)
    prob: float = field(default=1.0, converter=float)

    def __attrs_post_init__(self) -> None:
        if not 0 <= self.prob <= 1:
            raise GrammarError(
                f"{self}: a probability must lie between 0 and 1, so that its cost is not negative."
            )

    @classmethod
    def from_cost(cls, lhs: str, rhs: Iterable[str | Terminal], cost: float) -> Self:
        """The rule whose probability is ``exp(-cost)``. A finite cost may be up to about 720."""
        if not cost >= 0:
            raise GrammarError(f"a rule for {lhs} costs {cost}. A cost must not be negative.")
        rule = cls(lhs, rhs, math.exp(-cost))
        if not math.isclose(rule.cost, cost, rel_tol=1e-12, abs_tol=1e-12):
            raise GrammarError(
                f"a rule for {lhs} costs {cost}, but float64 cannot hold a probability that costs "
                "over 720. Scale all costs down, or forbid the rule with math.inf."
            )
        return rule

    @property
    def cost(self) -> float:
        """−ln p."""
        return 0.0 - math.log(self.prob) if self.prob else math.inf

    def __str__(self) -> str:
        return " ".join(map(str, (self.lhs, "->", *self.rhs, f"[{self.prob:g}]")))


@frozen(eq=False, repr=False, getstate_setstate=False)
class RuleTable(Sequence[Rule]):
    """A sequence of rules that is kept in read-only columns and makes each `Rule` on demand.

    Rule r has the left side ``symbols[lhs[r]]`` and the right side
    ``rhs[offsets[r]:offsets[r + 1]]``, in which x ≥ 0 is ``symbols[x]`` and x < 0 is
    ``words[~x]``. Both lists of names are sorted, so that equal tables have equal columns.
    Build one with `of` or `from_columns`.
    """

    symbols: tuple[str, ...]
    words: tuple[str, ...]
    lhs: Ints = field(converter=frozen_ints)
    offsets: Ints = field(converter=frozen_ints)
    rhs: Ints = field(converter=frozen_ints)
    probs: Floats = field(converter=frozen_floats)

    @classmethod
    def of(cls, rules: Iterable[Rule]) -> "RuleTable":
        """The table of these rules, in their order."""
        if isinstance(rules, RuleTable):
            return rules
        symbols: dict[str, int] = {}
        words: dict[str, int] = {}

        def number(x: object, rule: Rule) -> int:
            if isinstance(x, Terminal) and isinstance(x.word, str):
                return ~words.setdefault(x.word, len(words))
            if isinstance(x, str):
                return symbols.setdefault(x, len(symbols))
            raise GrammarError(f"{rule}: {x!r} is neither a string nor a Terminal of one.")

        lhs, lengths, rhs, probs = [], [], [], []
        for rule in rules:
            if not isinstance(rule, Rule):
                raise GrammarError(f"expected a Rule, got {rule!r}. For text use from_string.")
            lhs.append(number(rule.lhs, rule))
            lengths.append(len(rule.rhs))
            rhs += [number(x, rule) for x in rule.rhs]
            probs.append(rule.prob)
        return cls.from_columns(list(symbols), list(words), lhs, lengths, rhs, probs)

    @classmethod
    def from_columns(
        cls,
        symbols: Sequence[str],
        words: Sequence[str],
        lhs: Any,
        lengths: Any,
        rhs: Any,
        probs: Any,
    ) -> "RuleTable":
        """Check and copy the columns. Names may be in any order, repeated or unused."""
        lhs, lengths, rhs = (np.asarray(column, np.int32) for column in (lhs, lengths, rhs))
        probs = np.array(probs, np.float64)
        if not (
            lhs.shape == lengths.shape == probs.shape == (lhs.size,)
            and (lengths >= 0).all()
            and rhs.shape == (lengths.sum(),)
            and ((lhs >= 0) & (lhs < len(symbols))).all()
            and ((rhs >= -len(words)) & (rhs < len(symbols))).all()
        ):
            raise GrammarError("the columns of the rules do not fit each other or their names.")
        bad = np.flatnonzero(~((probs >= 0) & (probs <= 1)))
        if len(bad):
            name, prob = symbols[lhs[bad[0]]], probs[bad[0]]
            raise GrammarError(f"a rule for {name} has the probability {prob}, not one of 0 to 1.")

        # Words take the far end of these arrays, where their negative numbers point.
        used = np.zeros(len(symbols) + len(words), bool)
        used[lhs] = used[rhs] = True
        new_symbols, symbol_numbers = _sort_names(symbols, used[: len(symbols)].tolist())
        new_words, word_numbers = _sort_names(words, used[len(symbols) :][::-1].tolist())
        renumber = np.concatenate([symbol_numbers, ~word_numbers[::-1]])
        return cls(new_symbols, new_words, renumber[lhs], offsets_of(lengths), renumber[rhs], probs)

    @property
    def lengths(self) -> Ints:
        """The length of each right side."""
        return np.diff(self.offsets)

    @property
    def costs(self) -> Floats:
        """−ln p for each rule."""
        with np.errstate(divide="ignore"):
            return 0.0 - np.log(self.probs)

    @cached_property
    def symbol_numbers(self) -> dict[str, int]:
        """Each symbol's position in ``symbols``."""
        return {symbol: number for number, symbol in enumerate(self.symbols)}

    def sums(self) -> dict[str, float]:
        """The total probability of each symbol that has rules."""
        sums = np.bincount(self.lhs, self.probs)
        return {self.symbols[a]: float(sums[a]) for a in np.flatnonzero(np.bincount(self.lhs))}

    def take(self, indices: Ints) -> "RuleTable":
        """The table of the rules at these positions."""
        lengths = self.lengths[indices]
        rhs = self.rhs[ranges(self.offsets[indices], lengths)]
        return self.from_columns(
            self.symbols, self.words, self.lhs[indices], lengths, rhs, self.probs[indices]
        )

    def with_probs(self, probs: Floats) -> "RuleTable":
        """The same rules with other probabilities."""
        return self.from_columns(self.symbols, self.words, self.lhs, self.lengths, self.rhs, probs)

    def __len__(self) -> int:
        return len(self.lhs)

    @overload
    def __getitem__(self, index: int) -> Rule: ...
    @overload
    def __getitem__(self, index: slice) -> "RuleTable": ...
    def __getitem__(self, index: int | slice) -> "Rule | RuleTable":
        if isinstance(index, slice):
            return self.take(np.arange(len(self))[index])
        index = range(len(self))[index]  # which resolves a negative one, or raises IndexError
        rhs = self.rhs[self.offsets.item(index) : self.offsets.item(index + 1)].tolist()
        return Rule(
            self.symbols[self.lhs.item(index)],
            [self.symbols[x] if x >= 0 else Terminal(self.words[~x]) for x in rhs],
            self.probs.item(index),
        )

    def __iter__(self) -> Iterator[Rule]:
        return map(self.__getitem__, range(len(self)))

    def __contains__(self, rule: object) -> bool:
        if not isinstance(rule, Rule):
            return False
        alike = (self.lhs == self.symbol_numbers.get(rule.lhs, -1)) & (self.probs == rule.prob)
        return any(self[index] == rule for index in np.flatnonzero(alike).tolist())

    def _columns(self) -> tuple[Ints, Ints, Ints, Floats]:
        return self.lhs, self.offsets, self.rhs, self.probs

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, RuleTable):
            return NotImplemented
        return (
            self.symbols == other.symbols
            and self.words == other.words
            and all(map(np.array_equal, self._columns(), other._columns()))
        )

    def __hash__(self) -> int:
        return hash((self.symbols, self.words, len(self), float(self.probs.sum())))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.symbols, self.words, *self._columns())

    def __repr__(self) -> str:
        return f"<{len(self):,} rules over {len(self.symbols):,} symbols>"


def _sort_names(names: Sequence[str], used: list[bool]) -> tuple[tuple[str, ...], Ints]:
    """The distinct names in use, sorted, and where each of the given ones went."""
    kept = sorted({name for name, is_used in zip(names, used, strict=True) if is_used})
    numbers = {name: number for number, name in enumerate(kept)}
    return tuple(kept), np.array([numbers.get(name, 0) for name in names], np.int32)
