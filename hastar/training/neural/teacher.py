"""A network over a frozen encoder: accurate, but far too slow to parse with."""

from collections.abc import Iterator, Sequence
from random import Random

import numpy as np
import torch
from attrs import evolve
from torch import Tensor, nn

from hastar.inputs import SpanTable, TagTable
from hastar.neural.scorer import FLOOR
from hastar.training.neural.encoder import Encoder
from hastar.training.neural.examples import Classes, Example, Targets, groups, vectors_of
from hastar.training.neural.fitting import Learner
from hastar.training.neural.network import Network
from hastar.training.neural.plans import Shape

DAMPING = 0.25  # of the word vectors, so that they do not drown what the LSTMs add to them


class Teacher(Learner):
    """It has the student's widths, and two layers. Its examples have the encoder's vectors."""

    name = "teacher"

    def __init__(
        self,
        encoder: Encoder,
        examples: Sequence[Example],
        classes: Classes,
        shape: Shape,
        dropout: float,
    ) -> None:
        super().__init__()
        self.encoder, self._classes, width = encoder, classes, 2 * shape.units
        sample = vectors_of(examples[:: 1 + len(examples) // 1000]).float()
        self._mean, self._spread = sample.mean(0), sample.std(0, correction=0) + 1e-3
        self.narrow = nn.Linear(encoder.width, width)
        self.network = Network(evolve(shape, word=width, layers=2), classes, dropout)

    def _states(self, group: Sequence[Example], noise: Random | None = None) -> Tensor:
        vectors = (vectors_of(group) - self._mean) / self._spread  # a few dimensions are huge
        words = self.narrow(self.network.dropout(vectors, noise)) * DAMPING
        return self.network.states(words.unflatten(0, (len(group), -1)), noise)

    def loss(self, group: Sequence[Example], noise: Random) -> Tensor:
        targets = self._classes.targets([x.gold for x in group if x.gold])
        return self.network.loss(self._states(group, noise), targets, noise)

    @torch.no_grad()
    def states(self, examples: Sequence[Example]) -> list[Tensor]:
        """For each, all that `targets` needs of it, which is far less than the targets."""
        found: dict[int, Tensor] = {}
        for group in groups(examples):
            found |= zip(group, self._states([examples[n] for n in group]).half(), strict=True)
        return [found[number] for number in range(len(examples))]

    def read(self, sentences: Sequence[Sequence[str]]) -> list[Tensor]:
        """The `states` of sentences that are not yet encoded."""
        pairs = zip(sentences, self.encoder.in_context(sentences), strict=True)
        return self.states([Example(tokens, vectors=vectors) for tokens, vectors in pairs])

    @torch.no_grad()
    def targets(self, states: Tensor) -> Targets:
        """Its probabilities, for sentences of one length."""
        tags, phrases = self.network.logits(states)
        return Targets(tags.softmax(-1), phrases.sigmoid())

    @torch.no_grad()
    def scores(self, sentences: Sequence[Sequence[str]]) -> Iterator[tuple[TagTable, SpanTable]]:
        """This method is a `Scorer`."""
        for states in self.read(sentences):
            (tags, phrases), length = self.network.logits(states[None].float()), len(states)
            table = np.zeros((length + 1, length + 1, len(self._classes.labels)))
            table[np.triu_indices(length + 1, 1)] = phrases[0].clamp(min=FLOOR).numpy()
            yield (
                TagTable(self._classes.tags, tags[0].log_softmax(-1).numpy()),
                SpanTable(self._classes.labels, table),
            )
