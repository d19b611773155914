"""The network in PyTorch. `hastar.compiled.neural` computes the same without it."""

from random import Random

import torch
from torch import Tensor, nn
from torch.nn.functional import binary_cross_entropy_with_logits, embedding_bag, pad

from hastar.training.neural.examples import Classes, Targets
from hastar.training.neural.plans import Shape

LENGTHS = 32  # of spans, that have vectors of their own. Longer ones share the last


class Network(nn.Module):
    """Bidirectional LSTMs over word vectors, and classifiers of words and of spans over those.

    All sentences of a batch have one length. A method has dropout if it is given ``noise``.
    """

    def __init__(self, shape: Shape, classes: Classes, dropout: float) -> None:
        super().__init__()
        width, self._dropout = 2 * shape.units, dropout
        self.layers = nn.ModuleList(
            nn.LSTM(inputs, shape.units, bidirectional=True, batch_first=True)
            for inputs in [shape.word, *[width] * (shape.layers - 1)]
        )
        self.tags = nn.Linear(width, len(classes.tags))
        self.first, self.last = (nn.Linear(2 * width, shape.span, bias=False) for _ in range(2))
        self.lengths = nn.Parameter(torch.zeros(LENGTHS, shape.span))
        self.labels = nn.Linear(shape.span, len(classes.labels))
        nn.init.constant_(self.labels.bias, -6.0)  # as few spans are phrases

    def dropout(self, vectors: Tensor, noise: Random | None) -> Tensor:
        """PyTorch's own draws from one generator, in whatever order the threads come."""
        if noise is None:
            return vectors
        drawn = torch.frombuffer(bytearray(noise.randbytes(vectors.numel())), dtype=torch.uint8)
        least = round(256 * self._dropout)
        return vectors * ((drawn >= least).view_as(vectors) * (256 / (256 - least)))

    def states(self, words: Tensor, noise: Random | None = None) -> Tensor:
        """Each word in its context. A layer's output is added to its input, if that is as wide."""
        for layer in self.layers:
            output: Tensor = layer(self.dropout(words, noise))[0]
            words = words + output if words.shape == output.shape else output
        return words

    def logits(self, states: Tensor, noise: Random | None = None) -> Targets:
        """A span sees its length, and the two words at each of its boundaries."""
        states = self.dropout(states, noise)
        padded = pad(states, (0, 0, 1, 1))
        boundaries = torch.cat([padded[:, :-1], padded[:, 1:]], -1)
        first, last = torch.triu_indices(states.shape[1], states.shape[1])
        spans = self.first(boundaries[:, :-1]).index_select(1, first)
        spans += self.last(boundaries[:, 1:]).index_select(1, last)
        spans += self.lengths[(last - first).clamp(max=LENGTHS - 1)]
        return Targets(self.tags(states), self.labels(spans.relu_()))

    def loss(self, states: Tensor, targets: Targets, noise: Random) -> Tensor:
        """The cross-entropy of each tag, and of each label over each span, summed."""
        tags, phrases = self.logits(states, noise)
        of_phrases = binary_cross_entropy_with_logits(phrases, targets.phrases, reduction="sum")
        return of_phrases - (targets.tags * tags.log_softmax(-1)).sum()

    def matrices(self) -> list[nn.Parameter]:
        """Those between hidden layers."""
        inner = [weights for weights in self.layers.parameters() if weights.ndim == 2]
        return [*inner, self.first.weight, self.last.weight]


class WordVectors(nn.Module):
    """A word's vector is the sum of its features' vectors.

    The first features may have ``pretrained`` vectors. A small network learns what to make of
    those, which also serves the words that training never meets.
    """

    def __init__(self, features: int, width: int, pretrained: Tensor | None) -> None:
        super().__init__()
        self.own = nn.Parameter(torch.zeros(features, width))
        self.pretrained = torch.zeros(0, 1) if pretrained is None else pretrained
        self.adapter = nn.Sequential(
            nn.Linear(self.pretrained.shape[1], 3 * width), nn.GELU(), nn.Linear(3 * width, width)
        )

    def table(self, rows: Tensor) -> Tensor:
        """The vectors of some features, which are in ascending order."""
        adapted = self.adapter(self.pretrained[rows[rows < len(self.pretrained)]])
        own = nn.functional.embedding(rows, self.own, sparse=True)
        return own + pad(adapted, (0, 0, 0, len(rows) - len(adapted)))

    def forward(self, words: list[list[int]]) -> Tensor:
        rows, places = torch.tensor([x for word in words for x in word]).unique(return_inverse=True)
        offsets = torch.tensor([0, *map(len, words[:-1])]).cumsum(0)
        return embedding_bag(places, self.table(rows), offsets, mode="sum")
