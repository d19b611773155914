"""From trees to a teacher, and from the trees, the teacher and its text to a student."""

import os
from collections.abc import Callable, Sequence

import torch
from attrs import evolve
from torch import Tensor
from tqdm import tqdm

from hastar.errors import UsageError
from hastar.formats.files import PathLike
from hastar.training.neural.checkpoints import Checkpoint
from hastar.training.neural.encoder import Encoder
from hastar.training.neural.examples import Classes, Example, with_vectors
from hastar.training.neural.fitting import fit
from hastar.training.neural.plans import Schedule, Shape
from hastar.training.neural.student import Student
from hastar.training.neural.teacher import Teacher
from hastar.trees import Tree

SHARD = 2000  # sentences that are encoded at once, and have one file in a checkpoint
LONGEST = 150  # tokens of a sentence that is learnt from, since its spans grow with their square
TEACHER_EPOCHS, TEACHER_STEPS = 4, 100  # the least of each


class Distillation:
    """The trees must be as `without_unary_cycles` gives them."""

    def __init__(
        self, trees: Sequence[Tree], shape: Shape, seed: int, checkpoint: Checkpoint, progress: bool
    ) -> None:
        self._classes = classes = Classes.of(trees)
        usable = (tree for tree in trees if 0 < len(tree.leaves()) <= LONGEST)
        self._examples = [Example(tree.leaves(), classes.gold(tree)) for tree in usable]
        if not (self._examples and classes.labels):
            raise UsageError(f"a scorer needs trees with phrases, of up to {LONGEST} tokens.")
        self._shape, self._seed, self._progress = shape, seed, progress
        self._checkpoint = checkpoint.given([shape, seed, *trees])

    def teacher(self, name: PathLike) -> tuple[Teacher, list[Example]]:
        """That over an encoder, and the trees' examples with its states."""
        encoder = Encoder(os.fspath(name))
        encoder.check_knows([token for x in self._examples[:200] for token in x.tokens])
        checkpoint = self._checkpoint.given(encoder.weights())
        examples = self._by_shards("vectors", encoder.in_context, self._examples, checkpoint)
        schedule = Schedule.of(_tokens(examples), self._shape, TEACHER_EPOCHS, 0.15, self._seed)
        epochs = max(TEACHER_EPOCHS, TEACHER_STEPS // -(-_tokens(examples) // schedule.tokens))
        schedule = evolve(schedule, epochs=epochs)
        torch.manual_seed(self._seed)
        teacher = Teacher(encoder, examples, self._classes, self._shape, schedule.dropout)
        fit(teacher, examples, schedule, checkpoint, self._progress)
        return teacher, with_vectors(examples, teacher.states(examples))

    def student(
        self, name: PathLike | None, text: Sequence[Sequence[str]], epochs: int | None
    ) -> Student:
        """That of the teacher over an encoder, or of the trees alone."""
        teacher, examples = self.teacher(name) if name else (None, self._examples)
        checkpoint = self._checkpoint
        if teacher:
            checkpoint = checkpoint.given(teacher.state_dict().values())
            unlabelled = [Example(tokens) for tokens in text if len(tokens) <= LONGEST]
            examples += self._by_shards("states", teacher.read, unlabelled, checkpoint)
        share = _tokens(self._examples) / _tokens(examples)  # more text needs less repetition
        epochs, dropout = epochs or round(6 + 14 * share), round(0.05 + 0.2 * share, 2)
        schedule = Schedule.of(_tokens(examples), self._shape, epochs, dropout, self._seed)
        torch.manual_seed(self._seed)
        student = Student(examples, self._classes, self._shape, dropout, teacher)
        checkpoint = checkpoint.given([epochs, *map(list, text)])
        fit(student, examples, schedule, checkpoint, self._progress)
        return student

    def _by_shards(
        self,
        name: str,
        function: Callable[[Sequence[Sequence[str]]], list[Tensor]],
        examples: Sequence[Example],
        checkpoint: Checkpoint,
    ) -> list[Example]:
        """The examples with the vectors that a slow function gives them."""
        sentences, found = [example.tokens for example in examples], list[Tensor]()
        disable = None if self._progress and examples else True
        with tqdm(desc=name, total=_tokens(examples), unit=" tokens", disable=disable) as bar:
            for number, first in enumerate(range(0, len(sentences), SHARD)):
                shard, file = sentences[first : first + SHARD], f"{name}.{number}"
                own = checkpoint.given(map(list, shard))
                if not (saved := own.load(file)):
                    own.save(file, saved := {name: torch.cat(function(shard))})
                found += saved[name].split(list(map(len, shard)))
                bar.update(len(saved[name]))
        return with_vectors(examples, found)


def _tokens(examples: Sequence[Example]) -> int:
    return sum(len(example.tokens) for example in examples)
