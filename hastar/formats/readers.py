"""The public readers. Each gives its notices as warnings of the logger ``hastar``.

Each imports the formats that it needs, so that a native model loads none of the others.
"""

import logging
import os
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hastar.errors import FormatError
from hastar.formats.files import PathLike
from hastar.formats.grammars.native import is_model, read_model
from hastar.formats.lattices import Scores
from hastar.formats.source import reading
from hastar.formats.text import read_lines, rereadable
from hastar.grammar import Grammar
from hastar.inputs import Lattice
from hastar.trees import Tree
from hastar.trees.tree import TreeFromFile

if TYPE_CHECKING:
    import hastar.formats.grammars.detect
    from hastar.formats.grammars.detect import Found
    from hastar.formats.grammars.drafts import Request
    from hastar.formats.recognition import Kind
else:  # for `typing.get_type_hints`, which then imports what it needs
    hastar = sys.modules["hastar"]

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
) -> "hastar.formats.grammars.detect.AnyGrammar":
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
    name = os.fspath(path)
    if start is None and not (format or normalize) and is_model(resolved(name)):
        return read_model(resolved(name), name)
    options: dict[str, Any] = {"start": start, "normalize": normalize, "check_sums": check_sums}
    return find_grammar(path, format=format, encoding=encoding, **options).grammar


def find_grammar(
    path: PathLike, *, format: str | None = None, lenient: bool = False, **options: Any
) -> "Found":
    """`load_grammar`, with what it took the file to be.

    If ``lenient``, one that is refused only for its sums is given as it stands, with a warning.
    """
    from hastar.formats.grammars.drafts import Request
    from hastar.formats.recognition import explained

    name, encoding = os.fspath(path), options.get("encoding")

    def read(file: Path, **changes: Any) -> "Found":
        with reading(name) as source:
            return _read_grammar(file, Request(source, **options | changes), format)

    with explained(name, "grammars", encoding), rereadable(resolved(name)) as file:
        try:
            return read(file)
        except FormatError as refusal:
            if not lenient:
                raise
            found = read(file, check_sums=False)
            logging.getLogger("hastar").warning("%s It is described as it stands.", refusal)
            return found


def _read_grammar(path: Path, request: "Request", format: str | None) -> "Found":
    from hastar.formats.grammars.detect import grammar_in, read_binary_or_set
    from hastar.formats.layouts import Head
    from hastar.formats.recognition import kind_of

    if not (found := read_binary_or_set(path, request, format)):
        lines = read_lines(path, request.encoding, name=request.source.name)
        head, lines = Head.of(str(path), lines)
        if not format and kind_of(head, "grammars") != "grammars":
            raise request.source.error("holds no grammar.")
        found = grammar_in(head, "\n".join(lines), request, format)
    if request.normalize and not isinstance(found.grammar, Grammar):
        request.source.note("ignored normalize= (--normalize), which is for context-free grammars")
    return found


def find_kind(name: str, expected: "Kind", encoding: str | None, format: str | None) -> "Kind":
    """What is behind a name that may stand for a grammar, trees or lattices."""
    from hastar.formats.recognition import kind_at

    return kind_at(resolved(name), expected, encoding, format)


def resolved(name: str) -> Path:
    """The path that a grammar's name stands for. A file wins over a built-in grammar."""
    path = Path(os.path.expanduser(name))  # noqa: PTH111 (unlike Path's, it takes any string)
    return BUILT_IN[name] if name in BUILT_IN and not path.is_file() else path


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
    for _, tree in find_trees(*paths, root=root, encoding=encoding, format=format):
        yield tree


def find_trees(
    *paths: PathLike, root: str, encoding: str | None, format: str | None
) -> Iterator[tuple[str, Tree]]:
    """`read_trees`, each with what its file was taken to be."""
    from hastar.formats.layouts import Head
    from hastar.formats.recognition import explained, kind_of
    from hastar.formats.treebanks.detect import files_under, trees_in

    with reading("") as call:
        for path in paths:
            for file in files_under(Path(path), call, encoding):
                source = call.beside(file)
                with explained(file, "trees", encoding):
                    head, lines = Head.of(source.name, read_lines(file, encoding, source))
                    if not format and kind_of(head, "trees") != "trees":
                        raise source.error("holds no trees.")
                    layout, trees = trees_in(head, lines, source, format)
                    for line, tree in trees:
                        label = tree.label or root
                        yield layout.title, TreeFromFile(label, tree.children, source.name, line)


def read_plf(
    path: PathLike, *, encoding: str | None = None, scores: Scores | None = None
) -> Iterator[Lattice]:
    """The lattices of a file in Moses's PLF. An empty line is an empty lattice.

    ``scores`` says what the numbers are: ``probability``, ``log`` for its natural logarithm, or
    ``cost`` for the negative of that. By default the first lattice decides between the first two.
    """
    from hastar.formats.lattices.plf import plf_lattices
    from hastar.formats.recognition import explained

    with reading(os.fspath(path)) as source, explained(path, "lattices", encoding, "plf"):
        yield from plf_lattices(read_lines(path, encoding), source, scores)


def read_slf(path: PathLike, *, encoding: str | None = None) -> Iterator[Lattice]:
    """The lattices of a file in HTK's SLF. Most hold one."""
    from hastar.formats.lattices.slf import slf_lattices
    from hastar.formats.recognition import explained

    with reading(os.fspath(path)) as source, explained(path, "lattices", encoding, "slf"):
        yield from slf_lattices(read_lines(path, encoding), source, encoding)
