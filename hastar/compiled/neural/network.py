"""Word vectors, bidirectional LSTMs, and the classifiers of words and of spans over them."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate, chain, count, pairwise, takewhile
from typing import NamedTuple, Self

import numpy as np

from hastar.arrays import Floats, Ints
from hastar.compiled.compiler import kernel
from hastar.compiled.neural.products import LANES, ROWS, Affine, apply
from hastar.compiled.simd import (
    Array,
    Memory,
    Value,
    greater,
    load,
    maximum,
    minimum,
    store,
    traced,
)

SPANS_AT_ONCE = 8 * ROWS


class _Layer(NamedTuple):
    """An LSTM in both directions. The gates of each are input, forget, candidate and output."""

    inputs: Affine
    recurrent: tuple[Affine, Affine]

    @classmethod
    def of(cls, inputs: Array, recurrent: Array, bias: Array) -> Self:
        both = Affine.of(inputs.reshape(-1, inputs.shape[-1]), bias.ravel())
        return cls(both, (Affine.of(recurrent[0]), Affine.of(recurrent[1])))

    def __call__(self, words: Array, starts: Ints) -> Array:
        """The output is added to the input, if that is as wide."""
        gates, sentences = self.inputs(words), len(starts) - 1
        units = gates.shape[1] // 8
        is_wide = words.shape[1] == 2 * units
        states = words if is_wide else np.zeros((len(words), 2 * units), np.float32)
        for backward, own in enumerate(self.recurrent):
            hidden, cells = np.zeros((2, sentences, units), np.float32)
            _recur(own, backward, starts, gates, own.room(sentences), hidden, cells, states)
        return states


class Network:
    """The arrays of a `NeuralScorer`, laid out for the kernels."""

    def __init__(self, arrays: Mapping[str, Array]) -> None:
        self._words, self._scales = arrays["words"], arrays["words.scales"]
        names = takewhile(lambda x: f"{x}.bias" in arrays, (f"lstm.{n}" for n in count()))
        self._layers = [
            _Layer.of(*(arrays[f"{name}.{part}"] for part in ("inputs", "recurrent", "bias")))
            for name in names
        ]
        self._tags, self._labels = (
            Affine.of(arrays[f"{name}.weight"], arrays[f"{name}.bias"])
            for name in ("tags", "labels")
        )
        self._counts = len(arrays["tags.bias"]), len(arrays["labels.bias"])
        self._boundaries = Affine.of(
            np.concatenate([arrays["first.weight"], arrays["last.weight"]])
        )
        self._lengths = arrays["lengths"].astype(np.float32)

    def logits(
        self, sentences: Sequence[Sequence[Sequence[int]]]
    ) -> Iterator[tuple[Array, Floats]]:
        """``[position, tag]`` and ``[start, end, label]``, for sentences with the longest first.

        Each of their words is given as the numbers of its features.
        """
        words = list(chain.from_iterable(sentences))
        starts = np.fromiter(accumulate(map(len, sentences), initial=0), int)
        states = np.zeros((len(words), self._words.shape[1]), np.float32)
        features, sizes = np.fromiter(chain(*words), int), np.fromiter(map(len, words), int)
        _add_features(self._words, self._scales, features, sizes, states)
        for layer in self._layers:
            states = layer(states, starts)
        tags, boundaries = self._tags(states), self._boundaries(_around_boundaries(states, starts))

        hidden = np.empty((SPANS_AT_ONCE, self._lengths.shape[1]), np.float32)
        room = hidden, self._labels.room(SPANS_AT_ONCE), np.empty(SPANS_AT_ONCE, int)
        for number, (first, last) in enumerate(pairwise(starts.tolist())):
            own = boundaries[first + number : last + number + 1]
            spans = np.zeros((len(own), len(own), self._counts[1]))
            _classify_spans(self._labels, own, self._lengths, *room, spans)
            yield tags[first:last, : self._counts[0]], spans


def _around_boundaries(states: Array, starts: Ints) -> Array:
    """For each boundary of each sentence, the words before and after it. Beyond its ends are 0."""
    sentences = len(starts) - 1
    pairs = np.zeros((len(states) + sentences, 2, states.shape[1]), np.float32)
    before = np.arange(len(states)) + np.arange(sentences).repeat(np.diff(starts))
    pairs[before + 1, 0] = pairs[before, 1] = states
    return pairs.reshape(len(pairs), -1)


@kernel
def _add_features(table: Array, scales: Array, features: Ints, sizes: Ints, words: Array) -> None:
    first = 0
    for word in range(len(sizes)):
        for place in range(first, first + sizes[word]):
            feature = features[place]
            for k in range(table.shape[1]):
                words[word, k] += scales[feature] * np.float32(table[feature, k])
        first += sizes[word]


@kernel
def _recur(
    recurrent: Affine,
    backward: int,
    starts: Ints,
    gates: Array,
    own: Array,
    hidden: Array,
    cells: Array,
    states: Array,
) -> None:
    """One direction, which adds to its half of the ``states``. The sentences go step by step."""
    active, units = len(hidden), hidden.shape[1]
    for step in range(starts[1] - starts[0]):
        while starts[active] - starts[active - 1] <= step:
            active -= 1
        apply(recurrent, hidden, own, active)
        for row in range(active):
            word = starts[row + 1] - 1 - step if backward else starts[row] + step
            for unit in range(0, units, LANES):
                _advance(gates, own, hidden, cells, states, 2 * word + backward, row, unit, units)


@traced
def _advance(
    gates: Memory,
    own: Memory,
    hidden: Memory,
    cells: Memory,
    states: Memory,
    half: Value,
    row: Value,
    unit: Value,
    units: Value,
) -> None:
    """One vector of an LSTM's units, in one ``half`` of a word's states."""
    admit, keep, candidate, show = (
        gates.read((half * 4 + gate) * units + unit, LANES)
        + own.read((row * 4 + gate) * units + unit, LANES)
        for gate in range(4)
    )
    here, there = row * units + unit, half * units + unit
    cell = _sigmoid(keep) * cells.read(here, LANES) + _sigmoid(admit) * _tanh(candidate)
    output = _sigmoid(show) * _tanh(cell)
    cells.write(here, cell, LANES)
    hidden.write(here, output, LANES)
    states.write(there, states.read(there, LANES) + output, LANES)


def _sigmoid(x: Value) -> Value:
    """e^−x is a whole power of 2, from its bits, times a short Taylor series for the rest."""
    power = minimum(maximum(x * -math.log2(math.e), -30), 30) + 127
    whole = (power + 0.5).astype(np.int32)
    rest, series = (power - whole) * math.log(2), x.full(1 / math.factorial(5))
    for order in reversed(range(5)):
        series = series * rest + 1 / math.factorial(order)
    return x.full(1) / (series * (whole << 23).view(np.float32) + 1)


def _tanh(x: Value) -> Value:
    return _sigmoid(x * 2) * 2 - 1


@kernel
def _classify_spans(
    labels: Affine,
    boundaries: Array,
    lengths: Array,
    hidden: Array,
    logits: Array,
    cells: Ints,
    spans: Floats,
) -> None:
    """A boundary's row has what it says as a span's start, and then what it says as an end."""
    size, width, waiting = len(boundaries), hidden.shape[1], 0
    for start in range(size - 1):
        for end in range(start + 1, size):
            length = (end - start if end - start < len(lengths) else len(lengths)) - 1
            for k in range(width):
                total = load(boundaries, start * boundaries.shape[1] + k)
                total += load(boundaries, end * boundaries.shape[1] + width + k)
                store(
                    hidden,
                    waiting * width + k,
                    greater(total + load(lengths, length * width + k), 0),
                )
            cells[waiting], waiting = (start * size + end) * spans.shape[2], waiting + 1
            if waiting == len(hidden) or start == size - 2:
                apply(labels, hidden, logits, waiting)
                for row in range(waiting):
                    for label in range(spans.shape[2]):
                        store(
                            spans, cells[row] + label, load(logits, row * logits.shape[1] + label)
                        )
                waiting = 0
