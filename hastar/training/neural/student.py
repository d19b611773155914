"""The small network that becomes a `NeuralScorer`."""

from collections.abc import Sequence
from random import Random

import numpy as np
import torch
from torch import Tensor, nn

from hastar.neural import NeuralScorer
from hastar.training.neural.examples import Classes, Example, vectors_of
from hastar.training.neural.fitting import Learner
from hastar.training.neural.network import Network, WordVectors
from hastar.training.neural.plans import Shape
from hastar.training.neural.teacher import Teacher
from hastar.training.neural.vocabulary import Vocabulary

HINTS = 1.0  # the weight of the mean squared error in guessing the teacher's states


class Student(Learner):
    """It learns a sentence's tree, or else its teacher's probabilities.

    It also learns to guess the teacher's states, which say far more of each word.
    """

    name = "student"

    def __init__(
        self,
        examples: Sequence[Example],
        classes: Classes,
        shape: Shape,
        dropout: float,
        teacher: Teacher | None,
    ) -> None:
        super().__init__()
        self._classes, self._taught = classes, teacher and teacher.targets
        more = teacher.encoder.words() if teacher else ()
        self._vocabulary = vocabulary = Vocabulary((x.tokens for x in examples), more)
        pretrained = _standard(teacher.encoder.alone(vocabulary.spellings)) if teacher else None
        self.words = WordVectors(len(vocabulary.features), shape.word, pretrained)
        self.network = Network(shape, classes, dropout)
        self.hints = nn.Linear(2 * shape.units, 2 * shape.units)

    def states(self, sentences: Sequence[Sequence[str]], noise: Random | None = None) -> Tensor:
        """Those of some sentences of one length."""
        rows = [word for tokens in sentences for word in self._vocabulary.rows(tokens, noise)]
        return self.network.states(self.words(rows).unflatten(0, (len(sentences), -1)), noise)

    def loss(self, group: Sequence[Example], noise: Random) -> Tensor:
        states = self.states([example.tokens for example in group], noise)
        golds = [example.gold for example in group if example.gold]
        if not self._taught:
            return self.network.loss(states, self._classes.targets(golds), noise)
        hints = vectors_of(group).float().view_as(states)
        targets = self._classes.targets(golds) if golds else self._taught(hints)
        errors: Tensor = (self.hints(states) - hints).square().mean(-1).sum()
        return self.network.loss(states, targets, noise) + HINTS * errors / hints.var()

    @torch.no_grad()
    def scorer(self) -> NeuralScorer:
        """The same network, rounded."""
        network, features = self.network, self._vocabulary.features
        arrays = {"words": self.words.table(torch.arange(len(features)))}
        for number, layer in enumerate(network.layers):
            own = dict(layer.named_parameters())
            inputs, recurrent, *biases = (
                torch.stack([own[f"{name}_l0"], own[f"{name}_l0_reverse"]])
                for name in ("weight_ih", "weight_hh", "bias_ih", "bias_hh")
            )
            arrays[f"lstm.{number}.inputs"], arrays[f"lstm.{number}.recurrent"] = inputs, recurrent
            arrays[f"lstm.{number}.bias"] = torch.add(*biases)
        arrays |= {name: x for name, x in network.named_parameters() if "layers" not in name}
        plain = {name: np.array(tensor.detach().numpy()) for name, tensor in arrays.items()}
        return NeuralScorer.rounded(features, *self._classes, plain)


def _standard(vectors: Tensor) -> Tensor:
    return (vectors - vectors.mean(0)) / (vectors.std(0) + 1e-6)
