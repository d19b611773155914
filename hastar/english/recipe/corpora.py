"""The parts of the three corpora that the model learns from, and the part that it is kept from."""

from collections.abc import Iterable
from pathlib import Path

from hastar.english.recipe.conllu import Annotated, read_conllu
from hastar.english.recipe.conventions import as_in_gum, with_wh_subjects
from hastar.formats import read_trees
from hastar.trees import Tree

RUN = 40  # sentences in a row, so that those held out have words of their own


def gum(data: Path) -> list[Tree]:
    """The training trees whose texts are under CC BY or CC BY-SA, or in the public domain."""
    return _sound(map(with_wh_subjects, read_trees(data / "gum" / "train-shippable.mrg")))


def masc(data: Path, *, held_out: bool = False) -> list[Tree]:
    """Nine of every ten runs of trees, or the tenth."""
    trees = enumerate(read_trees(data / "masc" / "masc.mrg"))
    return _sound(as_in_gum(tree) for n, tree in trees if (n // RUN % 10 == 9) == held_out)


def _sound(trees: Iterable[Tree]) -> list[Tree]:
    """Without the few that have a phrase's label for a tag, or a noun's tag for a phrase."""
    return [
        tree
        for tree in trees
        if not any(x.label.startswith("NP" if x.is_tag else "NN") for x in tree.subtrees())
    ]


def ewt(data: Path, part: str = "train") -> list[Annotated]:
    return list(read_conllu(data / "ewt" / f"{part}.conllu.gz"))
