"""Random scorers, and their forward pass in plain NumPy."""

from itertools import combinations

import numpy as np

from hastar.grammar.casing import casings
from hastar.neural import NeuralScorer
from hastar.neural.features import features

WORDS = ["she", "saw", "The", "dog", "in", "PARK", "(", "12", ""]
FEATURES = ["case none", "case lower", "shape a", "end g", *(f"word {x.lower()}" for x in WORDS)]


def random_scorer(seed, word=5, layers=2, units=16, span=16, size=0.4):
    """One for the example grammar."""
    tags, labels = ["Det", "N", "NP", "P", "V"], ["NP", "PP", "VP"]
    shapes = {"words": (len(FEATURES), word), "lengths": (4, span)}
    for layer in range(layers):
        shapes[f"lstm.{layer}.inputs"] = 2, 4 * units, 2 * units if layer else word
        shapes[f"lstm.{layer}.recurrent"] = 2, 4 * units, units
        shapes[f"lstm.{layer}.bias"] = 2, 4 * units
    shapes |= {"first.weight": (span, 4 * units), "last.weight": (span, 4 * units)}
    shapes |= {"tags.weight": (len(tags), 2 * units), "tags.bias": (len(tags),)}
    shapes |= {"labels.weight": (len(labels), span), "labels.bias": (len(labels),)}
    draw = np.random.default_rng(seed).normal
    arrays = {name: draw(0, size, shape) for name, shape in shapes.items()}
    return NeuralScorer.rounded(FEATURES, tags, labels, arrays)


def plain_scores(scorer, tokens):
    """Those of the tags, and those of each span."""
    a = {name: array.astype(float) for name, array in scorer.arrays.items()}
    table = dict(zip(scorer.features, a["words"] * a["words.scales"][:, None], strict=True))
    nothing = np.zeros(a["words"].shape[1])
    seen = map(features, tokens, casings(tokens))
    states = np.array([sum(table.get(x, nothing) for x in own) for own in seen])
    for name in sorted(x.removesuffix(".inputs") for x in a if x.endswith(".inputs")):
        forth, back = zip(*(a[f"{name}.{x}"] for x in ("inputs", "recurrent", "bias")), strict=True)
        output = np.hstack([_lstm(states, *forth), _lstm(states[::-1], *back)[::-1]])
        states = states + output if states.shape == output.shape else output
    tags = states @ a["tags.weight"].T + a["tags.bias"]
    padded, spans = np.pad(states, [(1, 1), (0, 0)]), {}
    for start, end in combinations(range(len(tokens) + 1), 2):
        hidden = a["first.weight"] @ padded[start : start + 2].ravel()
        hidden += a["last.weight"] @ padded[end : end + 2].ravel()
        hidden += a["lengths"][min(end - start, len(a["lengths"])) - 1]
        spans[start, end] = a["labels.weight"] @ hidden.clip(min=0) + a["labels.bias"]
    return tags - np.logaddexp.reduce(tags, axis=1, keepdims=True), spans


def _lstm(inputs, weights, recurrent, bias):
    hidden = cell = np.zeros(recurrent.shape[1])
    outputs = []
    for word in inputs:
        gates = (weights @ word + recurrent @ hidden + bias).reshape(4, -1)
        admit, keep, _, show = (1 + np.tanh(gates / 2)) / 2
        cell = keep * cell + admit * np.tanh(gates[2])
        outputs.append(hidden := show * np.tanh(cell))
    return np.array(outputs)
