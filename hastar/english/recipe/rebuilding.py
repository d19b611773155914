"""The steps from the corpora to the model."""

from collections.abc import Iterable
from functools import cached_property
from pathlib import Path

from attrs import field, frozen

from hastar.english.recipe import corpora, text
from hastar.english.recipe.labelling import labelled
from hastar.formats import read_trees
from hastar.formats.files import replacing
from hastar.grammar import Grammar
from hastar.neural import NeuralScorer
from hastar.parser import Parser
from hastar.training import train, train_scorer, without_unary_cycles
from hastar.training.neural import Shape, trained_teacher
from hastar.trees import Tree


@frozen(slots=False)
class Recipe:
    """Each step leaves its result in the folder ``work``, so that a second run resumes."""

    data: Path
    work: Path
    threads: int = 1
    cycles: int = 4
    grammars: int = 4
    teacher: str = "FacebookAI/roberta-base"
    epochs: int = 7
    shape: Shape = field(factory=Shape)

    @cached_property
    def treebanks(self) -> list[Tree]:
        return without_unary_cycles(corpora.gum(self.data) + corpora.masc(self.data))

    @cached_property
    def first_grammar(self) -> Grammar:
        """That of the treebanks alone."""
        return self._trained("first", self.treebanks, self.cycles, 1)

    @cached_property
    def model_labelled(self) -> list[Tree]:
        """EWT, as parsed by that grammar and by a first teacher."""
        if not (path := self.work / "model-labelled.mrg").exists():
            sentences = (sentence.tokens for sentence in corpora.ewt(self.data))
            settings = self.teacher, self.shape, self.threads, self.work / "first.scorer"
            with trained_teacher(self.treebanks, *settings) as scorer:
                parser = Parser(self.first_grammar, scorer=scorer)
                write_lines(path, map(str, labelled(sentences, parser, threads=1)))
        return list(read_trees(path, format="lossless"))

    @cached_property
    def trees(self) -> list[Tree]:
        return without_unary_cycles(self.treebanks + self.model_labelled)

    @cached_property
    def product(self) -> Grammar:
        return self._trained("model", self.trees, self.cycles, self.grammars)

    @cached_property
    def scorer(self) -> NeuralScorer:
        return train_scorer(
            self.trees,
            teacher=self.teacher,
            text=text.sentences(self.data, self.first_grammar, self.threads),
            epochs=self.epochs,
            shape=self.shape,
            threads=self.threads,
            checkpoint=self.work / "model.scorer",
            progress=True,
        )

    def _trained(self, name: str, trees: list[Tree], cycles: int, grammars: int) -> Grammar:
        self.work.mkdir(parents=True, exist_ok=True)
        checkpoint, threads = self.work / name, self.threads
        return train(
            trees, cycles, grammars=grammars, threads=threads, checkpoint=checkpoint, progress=True
        )


def write_lines(path: Path, lines: Iterable[str]) -> None:
    with replacing(path) as file:
        file.writelines(f"{line}\n".encode() for line in lines)
