"""The parameters of a grammar with latent substates, and the steps of EM on them."""

from functools import cached_property

import numpy as np

from hastar.arrays import Floats, Ints, offsets_of, ranges
from hastar.compiled.em.expectation import Expectation, expectation
from hastar.compiled.em.kernel import Nodes
from hastar.training.corpus import Corpus

NEGLIGIBLE = 1e-30
PHRASE_SMOOTHING = 0.05  # how far a substate's rules are drawn to the mean of its symbol's
WORD_SMOOTHING = 0.1
WORD_PRIOR = 10.0  # occurrences that a word's class adds to its own, in choosing a substate
CLASS_PRIOR = 20.0  # the same for a class, and all rare words of its tag


class Substates:
    """The corpus's rules with ``sizes[s]`` substates for the symbol s.

    Parameters are flat arrays, in which each rule has a block [parent][left][right]. States are
    numbered by symbol, and the missing child is a last symbol with a single state.

    Attributes:
        first_state: Where each symbol's states start.
        starts: Where each rule's block starts.
        lexical: The number of parameters of lexical rules, which come first.
        rule: The rule of each parameter.
        states: The parent, left and right state of each parameter, as three rows.
        nodes: The corpus's nodes, as the E-step's kernel takes them.
    """

    def __init__(self, corpus: Corpus, sizes: Ints) -> None:
        self.corpus, self.sizes = corpus, sizes
        padded = np.append(sizes, 1)
        self.first_state = offsets_of(padded)
        self._extents = padded[corpus.shapes]
        self.starts = offsets_of(self._extents.prod(axis=1))
        self.rule = np.repeat(np.arange(len(corpus.shapes)), np.diff(self.starts))
        self.lexical = int(self.starts[len(corpus.entries.pairs)])

        _, lefts, rights = self._extents[self.rule].T
        in_block = np.arange(self.starts[-1]) - self.starts[self.rule]
        row, column = np.divmod(in_block, lefts * rights)
        self.states = self._first_states(self.rule) + np.array([row, *np.divmod(column, rights)])
        self._column = self.starts[self.rule] + column  # the same for all of a parent's substates
        self._row_starts = np.flatnonzero(column == 0)  # a row has one substate of the parent
        self._row_states = self.states[0, self._row_starts]
        self._row_lengths = np.diff(self._row_starts, append=len(column))
        self._rows_in_rule = self._extents[self.rule, 0].astype(float)
        self.nodes = self._nodes()

    def _first_states(self, rules: Ints) -> Ints:
        """The first state of these rules' parents, left and right children, as three rows."""
        firsts: Ints = self.first_state[:-1][self.corpus.shapes][rules].T
        return firsts

    def _nodes(self) -> Nodes:
        corpus = self.corpus
        sizes = np.append(self._extents[corpus.rule, 0], 1)
        missing = np.int32(len(corpus.rule))
        left, right = (np.where(child < 0, missing, child) for child in (corpus.left, corpus.right))
        return Nodes(corpus.roots, left, right, self.starts[corpus.rule], offsets_of(sizes))

    def with_copies(self, copies: Ints) -> "Substates":
        """The model that has ``copies[s]`` states in place of the state s."""
        return Substates(self.corpus, np.add.reduceat(copies, offsets_of(self.sizes)[:-1]))

    @cached_property
    def node_states(self) -> Ints:
        """The state of each place in the nodes' vectors."""
        symbols = self.corpus.shapes[self.corpus.rule, 0]
        return ranges(self.first_state[symbols], self.sizes[symbols])

    def expect(self, probs: Floats) -> Expectation:
        """The expected count of each parameter."""
        return expectation(self.nodes, probs, widest=self._extents[:, 1:].prod(axis=1).max())

    def totals(self, counts: Floats) -> Floats:
        """The count of each state."""
        rows = np.add.reduceat(counts, self._row_starts)
        return np.bincount(self._row_states, rows, self.sizes.sum()).astype(float)

    def normalize(self, counts: Floats) -> Floats:
        """The plain M-step: relative frequencies."""
        totals = np.maximum(self.totals(counts), 1e-300)
        probs: Floats = counts / np.repeat(totals[self._row_states], self._row_lengths)
        probs[probs < NEGLIGIBLE] = 0
        return probs

    def maximize(self, counts: Floats) -> Floats:
        """The M-step with the smoothed lexicon, and each symbol's substates drawn together."""
        probs = self.normalize(
            np.append(self._lexicon(counts[: self.lexical]), counts[self.lexical :])
        )
        means = np.bincount(self._column, probs, len(probs))[self._column] / self._rows_in_rule
        lexical, phrasal = slice(self.lexical), slice(self.lexical, None)
        for part, share in (lexical, WORD_SMOOTHING), (phrasal, PHRASE_SMOOTHING):
            probs[part] += share * (means[part] - probs[part])
        return probs

    def _lexicon(self, counts: Floats) -> Floats:
        """Share each entry's weight among substates, by its counts, its class's and its tag's."""
        entries = self.corpus.entries
        entry = self.rule[: self.lexical]
        state = self.states[0, : self.lexical]
        to_class = self.starts[entries.classes] - self.starts[: len(entries.classes)]
        in_class = np.arange(self.lexical) + to_class[entry]  # the same substate's parameter there

        def shares(values: np.ndarray) -> Floats:
            totals = np.bincount(entry, values)[entry]
            return np.asarray(values / np.maximum(totals, 1e-300))

        rare = counts * entries.is_rare[entry]
        by_tag = shares(np.bincount(state, rare + 1e-6 * counts)[state])
        by_class = shares(np.bincount(in_class, rare, self.lexical) + CLASS_PRIOR * by_tag)
        return entries.weights[entry] * shares(counts + WORD_PRIOR * by_class[in_class])

    def positions(self, other: "Substates", images: Ints) -> Ints:
        """For each parameter, that of ``other`` which has these images of its states."""
        missing = other.sizes.sum()
        a, b, c = np.append(images, missing)[self.states] - other._first_states(self.rule)
        _, lefts, rights = other._extents[self.rule].T
        positions: Ints = other.starts[self.rule] + (a * lefts + b) * rights + c
        return positions
