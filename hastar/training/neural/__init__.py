"""Trains a `NeuralScorer`. The other modules of this package need PyTorch."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from hastar.errors import UsageError, check_count, expect, unexpected
from hastar.formats.files import PathLike
from hastar.inputs import Scorer, Sentence, Tokens
from hastar.training.chains import without_unary_cycles
from hastar.training.neural.plans import Shape
from hastar.trees import Tree

if TYPE_CHECKING:
    from hastar.neural import NeuralScorer
    from hastar.training.neural.distillation import Distillation

__all__ = ["Shape", "train_scorer"]


def train_scorer(
    trees: Iterable[Tree],
    *,
    teacher: PathLike | None = None,
    text: Iterable[Tokens] = (),
    epochs: int | None = None,
    shape: Shape | None = None,
    seed: int = 0,
    threads: int = 1,
    checkpoint: PathLike | None = None,
    progress: bool = False,
) -> "NeuralScorer":
    """A scorer of the trees' tags and phrases. It needs the extra ``torch``.

    Train its grammar on the same trees `without_unary_cycles`.

    Args:
        teacher: An encoder such as BERT, by its name on the Hugging Face hub or by its folder. A
            network over it learns the trees first, and then teaches the scorer.
        text: Sentences without trees, for the teacher to label. A string is split at spaces.
        epochs: Over the trees and the text. By default 20 without text, and down to 6 with much.
        seed: The same data and seed give the same scorer on the same machine and threads.
        checkpoint: A folder that is written every few minutes. Training resumes from it.
        progress: Show progress bars, if standard error is a terminal.
    """
    if isinstance(text, str) or not isinstance(text, Iterable):
        raise unexpected(text, "for text a list of sentences")
    sentences = [tokens for given in text if (tokens := Sentence(given).tokens)]
    if sentences and not teacher:
        raise UsageError("text needs a teacher to label it.")
    if epochs is not None:
        check_count("epochs", epochs)
    with _distillation(trees, bool(teacher), shape, seed, threads, checkpoint, progress) as course:
        return course.student(teacher, sentences, epochs).scorer()


@contextmanager
def trained_teacher(
    trees: Iterable[Tree], encoder: PathLike, shape: Shape, threads: int, checkpoint: PathLike
) -> Iterator[Scorer]:
    """The teacher itself, which is more accurate than its student. It scores within the block."""
    with _distillation(trees, True, shape, 0, threads, checkpoint, progress=True) as course:
        yield course.teacher(encoder)[0].scores


@contextmanager
def _distillation(
    trees: Iterable[Tree],
    has_teacher: bool,
    shape: Shape | None,
    seed: int,
    threads: int,
    checkpoint: PathLike | None,
    progress: bool,
) -> Iterator["Distillation"]:
    """PyTorch's threads and random numbers are left as they were before the block."""
    for library in ["torch", *(["transformers"] if has_teacher else [])]:
        if not find_spec(library):
            raise UsageError(f"training a scorer needs {library}. Install hastar's extra torch.")
    import torch

    from hastar.training.neural.checkpoints import Checkpoint
    from hastar.training.neural.distillation import Distillation

    check_count("threads", threads)
    check_count("seed", seed, least=0)
    shape = expect(shape or Shape(), Shape, "for shape a Shape")
    folder = Checkpoint(None if checkpoint is None else Path(checkpoint))
    course = Distillation(without_unary_cycles(trees), shape, seed, folder, progress)
    before = torch.get_num_threads()
    torch.set_num_threads(threads)
    try:
        with torch.random.fork_rng(devices=[]):
            yield course
    finally:
        torch.set_num_threads(before)
