"""The public readers. Each gives its notices as warnings of the logger ``hastar``."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from hastar.errors import FormatError
from hastar.formats.files import PathLike
from hastar.formats.grammars.detect import AnyGrammar, Found, read_grammar
from hastar.formats.grammars.drafts import Request
from hastar.formats.lattices.plf import Scores, plf_lattices
from hastar.formats.lattices.slf import slf_lattices
from hastar.formats.recognition import explained
from hastar.formats.source import reading
from hastar.formats.text import read_lines
from hastar.formats.treebanks.detect import files_under, trees_in
from hastar.grammar import Grammar
from hastar.inputs import Lattice
from hastar.trees import Tree

_PACKAGED = Path(__file__).parents[1] / "data"
BUILT_IN = {"english": _PACKAGED / "english.hastar", "example": _PACKAGED / "example.pcfg"}


def load_grammar(
    path: PathLike,
    *,
    start: str | None = None,
    normalize: bool = False,
    check_sums: bool = True,
    encoding: str | None = None,
    format: str | None = None,
) -> AnyGrammar:
    """Read a grammar in any of the formats of docs/formats.md.

    Args:
        path: A file, gzipped or not. For a format of several files: any one of them, their common
            prefix, or their folder. Or the name of a built-in grammar.
        start: Another start symbol.
        normalize: Rescale the weights of each symbol's rules to sum to 1.
        check_sums: In a format of probabilities, refuse weights that do not sum to 1.
        encoding: That of the text. By default it is recognised.
        format: The name of the text's layout. By default it is recognised.
    """
    options = {"start": start, "normalize": normalize, "check_sums": check_sums}
    return find_grammar(path, format=format, encoding=encoding, **options).grammar


def find_grammar(path: PathLike, *, format: str | None = None, **options: Any) -> Found:
    """`load_grammar`, with what it took the file to be."""
    name, path = os.fspath(path), Path(path).expanduser()
    if name in BUILT_IN and not path.is_file():
        path = BUILT_IN[name]
    with reading(name) as source, explained(name, "grammars", options.get("encoding")):
        return read_grammar(path, Request(source, **options), format)


def load_context_free(path: PathLike, **options: Any) -> Grammar:
    """`load_grammar`, where no other kind of grammar will do."""
    if not isinstance(grammar := load_grammar(path, **options), Grammar):
        raise FormatError("this needs a context-free grammar.", os.fspath(path))
    return grammar


def read_trees(
    *paths: PathLike, root: str = "ROOT", encoding: str | None = None, format: str | None = None
) -> Iterator[Tree]:
    """The trees of files and folders, one at a time, in any of the formats of docs/formats.md.

    A root without a label gets the label ``root``. A parser's ``(())`` is a tree without leaves.
    ``format`` names the layout, which by default is recognised for each file.
    """
    for _, tree in find_trees(*paths, encoding=encoding, format=format):
        yield tree if tree.label else Tree(root, tree.children)


def find_trees(
    *paths: PathLike, encoding: str | None, format: str | None
) -> Iterator[tuple[str, Tree]]:
    """The trees with their roots as they stand, each with what its file was taken to be."""
    with reading("") as call:
        for path in paths:
            for file in files_under(Path(path), call, encoding):
                source = call.beside(file)
                with explained(file, "trees", encoding):
                    layout, trees = trees_in(read_lines(file, encoding, source), source, format)
                    yield from ((layout.title, tree) for tree in trees)


def read_plf(
    path: PathLike, *, encoding: str | None = None, scores: Scores | None = None
) -> Iterator[Lattice]:
    """The lattices of a file in Moses's PLF. An empty line is an empty lattice.

    ``scores`` says what the numbers are: ``probability``, ``log`` for its natural logarithm, or
    ``cost`` for the negative of that. By default the first lattice decides between the first two.
    """
    with reading(os.fspath(path)) as source, explained(path, "lattices", encoding, "plf"):
        yield from plf_lattices(read_lines(path, encoding), source, scores)


def read_slf(path: PathLike, *, encoding: str | None = None) -> Iterator[Lattice]:
    """The lattices of a file in HTK's SLF. Most hold one."""
    with reading(os.fspath(path)) as source, explained(path, "lattices", encoding, "slf"):
        yield from slf_lattices(read_lines(path, encoding), source, encoding)
