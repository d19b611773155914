"""Assembles a grammar with latent substates, whatever files its rules came from."""

import re
from array import array
from collections.abc import Mapping, Sequence
from typing import TypeAlias

import numpy as np

from hastar.errors import GrammarError
from hastar.grammar import Grammar, RuleTable, Signatures
from hastar.grammar.arrays import Floats, Ints

Splits: TypeAlias = Sequence[Mapping[int, int]]
"""A symbol's history: ``splits[d][k]`` is the substate that round d + 1 split k off from."""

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
        self.lhs.extend(states[: len(probs)])
        self.lengths.frombytes(b"\1" * len(probs))
        self.rhs.extend(array("i", [~self.words.setdefault(word, len(self.words))]) * len(probs))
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
        kept = (probs != 0) & ((lengths > 1) | (rhs[starts] != lhs))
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
            hidden=[name for name, label in labels.items() if label[0:1] == "@" and label != "@"],
            abstractions=self._abstractions(set(states.values())),
        )
        return grammar.starting_at("ROOT_0" if start in (None, "ROOT") else str(start))

    def _abstractions(self, states: set[tuple[str, int]]) -> list[dict[str, str]]:
        """Undo the rounds of splitting, from the last one that these states needed."""
        histories = {
            symbol: self.splits.get(symbol)
            or self.splits.get(f"{symbol}^g")
            or self.splits.get(symbol.removesuffix("^g"), ())
            for symbol, _ in states
        }

        def outgrowing(rounds: int) -> list[str]:
            return sorted(
                f"{symbol}_{k}"
                for symbol, k in states
                if (history := histories[symbol])
                and k not in (history[min(rounds, len(history)) - 1] if rounds else [0])
            )

        deepest = max(map(len, histories.values()), default=0)
        rounds = next((rounds for rounds in range(deepest + 1) if not outgrowing(rounds)), None)
        if rounds is None:
            state = outgrowing(deepest)[0]
            raise GrammarError(f"the splits lack the state {state}. Are they another grammar's?")

        abstractions = []
        for depth in reversed(range(rounds)):
            images = {
                (symbol, k): (symbol, h[depth][k] if depth < len(h := histories[symbol]) else k)
                for symbol, k in sorted(states)
            }
            abstractions.append({f"{s}_{k}": f"{s}_{j}" for (s, k), (_, j) in images.items()})
            states = set(images.values())
        return abstractions


def cut_state(state: str) -> tuple[str, int]:
    symbol, _, substate = state.rpartition("_")
    return symbol, int(substate)


def _without_phrase_marks(names: list[str]) -> list[str]:
    """Drop the ``^g`` that marks a phrase, unless it tells that from a tag of the same name."""
    states = [cut_state(name) for name in names]
    symbols = {symbol for symbol, _ in states}
    plain = {s: s if s.removesuffix("^g") in symbols else s.removesuffix("^g") for s in symbols}
    return [f"{plain[symbol]}_{k}" for symbol, k in states]
