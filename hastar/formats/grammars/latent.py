"""Assembles a grammar with latent substates, whatever files its rules came from."""

import re
from array import array
from collections.abc import Mapping, Sequence
from typing import TypeAlias

import numpy as np

from hastar.arrays import Floats, Ints
from hastar.errors import GrammarError
from hastar.grammar import Grammar, RuleTable, Signatures

Splits: TypeAlias = Sequence[Mapping[int, int]]
"""A symbol's history: ``splits[d][k]`` is the substate that round d + 1 split k off from."""

MAX_ROUNDS = 32  # of splitting
STATE = re.compile(r"(.+)_([0-9]{1,6})")


class LatentGrammar:
    """Collects rules over states named ``SYMBOL_substate``.

    Readers append to the columns directly, since they do so a million times.
    """

    def __init__(self) -> None:
        self.states: dict[str, int] = {}
        self.words: dict[str, int] = {}
        self.lhs, self.lengths, self.rhs = array("i"), array("b"), array("i")
        self.probs = array("d")
        self.splits: dict[str, Splits] = {}
        self._substates: dict[str, array[int]] = {}

    def state(self, name: str) -> int:
        """The number of a state."""
        return self.states.setdefault(name, len(self.states))

    def add_word(self, tag: str, word: str, probs: Sequence[float]) -> None:
        """Add a lexical rule for each substate of a tag."""
        states = self._substates.setdefault(tag, array("i"))
        for k in range(len(states), len(probs)):
            states.append(self.state(f"{tag}_{k}"))
        item = ~self.words.setdefault(word, len(self.words))  # as `RuleTable` marks a word
        self.lhs.extend(states[: len(probs)])
        self.lengths.frombytes(b"\1" * len(probs))
        self.rhs.extend(array("i", [item]) * len(probs))
        self.probs.extend(probs)

    def add_block(self, probs: Floats, *states: Ints) -> None:
        """Add a rule for each nonzero. The axes are the children's states, then the parent's."""
        places = np.nonzero(probs)
        *children, parents = (axis[place] for axis, place in zip(states, places, strict=True))
        lengths = np.full(len(parents), len(children))
        self.add_rules(parents, lengths, np.column_stack(children), probs[places])

    def add_rules(self, lhs: Ints, lengths: Ints, rhs: Ints, probs: Floats) -> None:
        """Add rules by their columns."""
        self.lhs.frombytes(lhs.astype(np.int32).tobytes())
        self.lengths.frombytes(lengths.astype(np.int8).tobytes())
        self.rhs.frombytes(rhs.astype(np.int32).tobytes())
        self.probs.frombytes(probs.tobytes())

    def build(self, start: str | None, signatures: Signatures | None = None) -> Grammar:
        """The grammar, without the loops ``X → X`` and the rules of probability 0."""
        lhs, lengths, rhs = np.asarray(self.lhs), np.asarray(self.lengths), np.asarray(self.rhs)
        probs = np.minimum(self.probs, 1)
        starts = np.cumsum(lengths, dtype=np.int32) - lengths
        loops = (lengths == 1) & (rhs[starts] == lhs)
        kept = (probs != 0) & ~loops
        rhs = rhs[np.repeat(kept, lengths)]
        names = _without_phrase_marks(list(self.states))
        rules = RuleTable.from_columns(
            names, list(self.words), lhs[kept], lengths[kept], rhs, probs[kept]
        )

        states = {name: cut_state(name) for name in rules.symbols}
        labels = {name: symbol.removesuffix("^g") for name, (symbol, _) in states.items()}
        grammar = Grammar(
            rules,
            closed_unaries=True,
            signatures=signatures or Signatures.infer(rules.words),
            labels=labels,
            hidden=[
                name for name, label in labels.items() if label.startswith("@") and label != "@"
            ],
            abstractions=self._abstractions(set(states.values())),
        )
        return grammar.starting_at("ROOT_0" if start in (None, "ROOT") else str(start))

    def _abstractions(self, states: set[tuple[str, int]]) -> list[dict[str, str]]:
        """Undo the rounds of splitting, from the last one that these states needed."""
        histories = {symbol: self._history(symbol) for symbol, _ in states}
        abstractions = []
        for depth in reversed(range(_rounds_needed(states, histories))):
            images, coarser = {}, set()
            for symbol, k in sorted(states):
                history = histories[symbol]
                parent = history[depth][k] if depth < len(history) else k
                images[f"{symbol}_{k}"] = f"{symbol}_{parent}"
                coarser.add((symbol, parent))
            abstractions.append(images)
            states = coarser
        return abstractions

    def _history(self, symbol: str) -> Splits:
        """The splits may name a phrase with or without its ``^g``."""
        return (
            self.splits.get(symbol)
            or self.splits.get(f"{symbol}^g")
            or self.splits.get(symbol.removesuffix("^g"), ())
        )


def _rounds_needed(states: set[tuple[str, int]], histories: Mapping[str, Splits]) -> int:
    """The fewest rounds of splitting that make all the states whose symbol has a history."""

    def exists(symbol: str, k: int, rounds: int) -> bool:
        so_far = histories[symbol][:rounds]
        return k in so_far[-1] if so_far else k == 0

    split = [(symbol, k) for symbol, k in states if histories[symbol]]
    deepest = max(map(len, histories.values()), default=0)
    for rounds in range(deepest + 1):
        missing = [f"{symbol}_{k}" for symbol, k in split if not exists(symbol, k, rounds)]
        if not missing:
            return rounds
    raise GrammarError(f"the splits lack the state {min(missing)}. Are they another grammar's?")


def cut_state(state: str) -> tuple[str, int]:
    """``NP_3`` as its symbol and its substate."""
    symbol, _, substate = state.rpartition("_")
    return symbol, int(substate)


def _without_phrase_marks(names: list[str]) -> list[str]:
    """Drop the ``^g`` that marks a phrase, unless it tells that from a tag of the same name."""
    states = [cut_state(name) for name in names]
    symbols = {symbol for symbol, _ in states}

    def shortened(symbol: str) -> str:
        unmarked = symbol.removesuffix("^g")
        return symbol if unmarked in symbols else unmarked

    return [f"{shortened(symbol)}_{k}" for symbol, k in states]
