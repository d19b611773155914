"""The parts of the three corpora that the model learns from, and the part that it is kept from."""

from pathlib import Path

from hastar.english.recipe.conllu import Annotated, read_conllu
from hastar.english.recipe.conventions import as_in_gum
from hastar.formats import read_trees
from hastar.trees import Tree
from hastar.trees.transforms import clean

RUN = 40  # sentences in a row, so that those held out have words of their own


def gum(data: Path) -> list[Tree]:
    """The trees whose texts are under CC BY or CC BY-SA."""
    return list(map(clean, read_trees(data / "gum" / "train-open.mrg")))


def masc(data: Path, *, held_out: bool = False) -> list[Tree]:
    """Nine of every ten runs of trees, or the tenth."""
    trees = enumerate(read_trees(data / "masc" / "masc.mrg"))
    return [as_in_gum(tree) for number, tree in trees if (number // RUN % 10 == 9) == held_out]


def ewt(data: Path, part: str = "train") -> list[Annotated]:
    return list(read_conllu(data / "ewt" / f"{part}.conllu.gz"))
