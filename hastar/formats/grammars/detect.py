"""Finds out which format a path names, and reads it."""

import os
from pathlib import Path
from typing import Any, TypeAlias

from hastar.errors import FormatError
from hastar.features import FeatureGrammar
from hastar.formats.archive import MAGIC
from hastar.formats.files import PathLike
from hastar.formats.grammars import berkeley_binary, fcfg, lcfrs
from hastar.formats.grammars.file_sets import FileSet
from hastar.formats.grammars.native import read_archive
from hastar.formats.grammars.nltk import read_notation
from hastar.formats.text import opened, read_text, unpack
from hastar.grammar import Grammar
from hastar.lcfrs import LCFRS

AnyGrammar: TypeAlias = Grammar | LCFRS | FeatureGrammar

_PACKAGED = Path(__file__).parents[2] / "data"
BUILT_IN = {"english": _PACKAGED / "english.hastar", "example": _PACKAGED / "example.pcfg"}


def load_grammar(
    path: PathLike,
    *,
    start: str | None = None,
    normalize: bool = False,
    check_sums: bool = True,
    encoding: str | None = None,
) -> AnyGrammar:
    """Read a grammar in any of the formats of docs/formats.md.

    Args:
        path: A file, gzipped or not. For a format of several files: any one of them, their common
            prefix, or their folder. Or the name of a built-in grammar.
        start: Another start symbol.
        normalize: Rescale the weights of each symbol's rules to sum to 1.
        check_sums: In NLTK's notation, refuse weights that do not sum to 1.
        encoding: That of the text. By default it is recognised.
    """
    source, path = os.fspath(path), Path(path).expanduser()
    if source in BUILT_IN and not path.is_file():
        path = BUILT_IN[source]
    grammar = _read_binary(path, source)
    if grammar is not None:
        return _adjusted(grammar, start, normalize)
    files = FileSet.around(path)
    match files.read(start, encoding) if files else None:
        case Grammar() as grammar:
            return grammar.normalized() if normalize else grammar
        case LCFRS() as discontinuous:
            return discontinuous
    if os.path.isdir(path):  # noqa: PTH112
        raise FormatError("is a folder without a grammar of several files in it.", source)
    text = read_text(path, encoding)
    if ".lcfrs" in path.name.lower() or lcfrs.is_lcfrs(text):
        return lcfrs.read_notation(text, source, start)
    if ".fcfg" in path.name.lower() or fcfg.has_features(text):
        return fcfg.read_notation(text, source, start)
    return read_notation(text, source, start, normalize, check_sums)


def _read_binary(path: Path, source: str) -> Grammar | None:
    """The grammar in a native model or in the Berkeley Parser's, if the path names either."""
    if not os.path.isfile(path):  # noqa: PTH113 (unlike Path's, it takes any string)
        return None
    with opened(path) as file:
        head = file.peek(len(MAGIC))
        cut_short = path.suffix == ".hastar" and MAGIC.startswith(head)
        if head.startswith(MAGIC) or cut_short:
            return read_archive(file, source)
        is_java = next(unpack(file, source), b"").startswith(berkeley_binary.MAGIC)
    return berkeley_binary.read_berkeley_binary(path) if is_java else None


def _adjusted(grammar: Grammar, start: str | None, normalize: bool) -> Grammar:
    if start is not None:
        grammar = grammar.starting_at(start)
    return grammar.normalized() if normalize else grammar


def load_context_free(path: PathLike, **options: Any) -> Grammar:
    """`load_grammar`, where no other kind of grammar will do."""
    if not isinstance(grammar := load_grammar(path, **options), Grammar):
        raise FormatError("this needs a context-free grammar.", os.fspath(path))
    return grammar
