"""The steps from the corpora to the model."""

from collections.abc import Iterable
from functools import cached_property
from pathlib import Path

from attrs import frozen

from hastar.english.recipe import corpora
from hastar.english.recipe.chains import without_unary_cycles
from hastar.english.recipe.labelling import labelled
from hastar.formats import read_trees
from hastar.formats.files import replacing
from hastar.grammar import Grammar
from hastar.training import train
from hastar.trees import Tree


@frozen(slots=False)
class Recipe:
    """Each step leaves its result in the folder ``work``, so that a second run resumes."""

    data: Path
    work: Path
    threads: int = 1
    cycles: int = 5
    grammars: int = 8

    @cached_property
    def treebanks(self) -> list[Tree]:
        return corpora.gum(self.data) + corpora.masc(self.data)

    @cached_property
    def teacher(self) -> Grammar:
        """A smaller product, which labels EWT."""
        return self._trained("teacher", self.treebanks, self.cycles - 1, self.grammars // 2)

    @cached_property
    def model_labelled(self) -> list[Tree]:
        if not (path := self.work / "ewt.mrg").exists():
            sentences = (sentence.tokens for sentence in corpora.ewt(self.data))
            write_lines(path, map(str, labelled(sentences, self.teacher, self.threads)))
        return list(read_trees(path, format="lossless"))

    @cached_property
    def product(self) -> Grammar:
        trees = without_unary_cycles(self.treebanks + self.model_labelled)
        return self._trained("model", trees, self.cycles, self.grammars)

    def _trained(self, name: str, trees: list[Tree], cycles: int, grammars: int) -> Grammar:
        self.work.mkdir(parents=True, exist_ok=True)
        checkpoint, threads = self.work / name, self.threads
        return train(
            trees, cycles, grammars=grammars, threads=threads, checkpoint=checkpoint, progress=True
        )


def write_lines(path: Path, lines: Iterable[str]) -> None:
    with replacing(path) as file:
        file.writelines(f"{line}\n".encode() for line in lines)
