"""Finds out which layout a grammar's path or text is in, and reads it."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple, TypeAlias

from hastar.features import FeatureGrammar
from hastar.formats.grammars import berkeley_binary, columns, fcfg, file_sets, lcfrs
from hastar.formats.grammars.bubs import BUBS
from hastar.formats.grammars.cdec import CDEC
from hastar.formats.grammars.collins import COLLINS
from hastar.formats.grammars.drafts import Request
from hastar.formats.grammars.file_sets import FileSet
from hastar.formats.grammars.native import is_model, read_model
from hastar.formats.grammars.nltk import NOTATION
from hastar.formats.layouts import Head, Layout, named, recognise
from hastar.formats.source import reading
from hastar.formats.text import plain_newlines
from hastar.grammar import Grammar
from hastar.lcfrs import LCFRS
from hastar.lexicalized import LexicalizedGrammar

AnyGrammar: TypeAlias = Grammar | LCFRS | FeatureGrammar | LexicalizedGrammar

_CONTEXT_FREE: tuple[Layout[Callable[[str, Request], Grammar]], ...] = (
    NOTATION,
    *columns.LAYOUTS,
    COLLINS,
    CDEC,
    BUBS,
)
LAYOUTS: tuple[Layout[Callable[[str, Request], AnyGrammar]], ...] = (
    *_CONTEXT_FREE,
    lcfrs.LAYOUT,
    fcfg.LAYOUT,
)


class Found(NamedTuple):
    """A grammar, and what its file was taken to be."""

    grammar: AnyGrammar
    title: str


def read_binary_or_set(path: Path, request: Request, format: str | None) -> Found | None:
    """The grammar of a binary file or of a set of files. None leaves the path to `grammar_in`."""
    if format:
        named([*LAYOUTS, *file_sets.LAYOUTS], format)  # which refuses an unknown one
    found = _read_binary(path, request) or _read_set(path, request, format)
    if not found and os.path.isdir(path):  # noqa: PTH112
        raise request.source.error("is a folder without a grammar of several files in it.")
    return found


def grammar_in(head: Head, text: str, request: Request, format: str | None) -> Found:
    """The grammar of one file's text."""
    if format:
        layout = named(LAYOUTS, format)
    else:
        layout = recognise(LAYOUTS, head, request.source)
        if layout is NOTATION and fcfg.has_features(text):  # only after the head
            layout = fcfg.LAYOUT
    return Found(layout.read(text, request), layout.title)


def read_string(
    text: str, name: str, start: str | None, normalize: bool, check_sums: bool
) -> Grammar:
    """The context-free grammar of a text."""
    text = plain_newlines(text)
    with reading(name) as source:
        layout = recognise(_CONTEXT_FREE, Head.of_text(name, text), source)
        return layout.read(text, Request(source, start, normalize, check_sums))


def _read_set(path: Path, request: Request, format: str | None) -> Found | None:
    if format == file_sets.JOINED.name and os.path.isdir(path):  # noqa: PTH112
        files = FileSet.around(path)
        return _read_set(path, request, None) if files and files.joined else None
    if format in [layout.name for layout in LAYOUTS]:
        return None
    if not (files := FileSet.around(path)):
        if format:
            raise request.source.error(f"is not named like a file of {format}, such as x.rules.")
        return None
    layout = named(file_sets.LAYOUTS, format) if format else files.layout(request.encoding)
    return Found(layout.read(files, request), layout.title) if layout else None


def _read_binary(path: Path, request: Request) -> Found | None:
    """The grammar in a native model or in the Berkeley Parser's, if the path names either."""
    if is_model(path):
        model, title = read_model(path, request.source.name), "a native model"
    elif berkeley_binary.is_berkeley_binary(path, request.source.name):
        model, title = berkeley_binary.read_berkeley_binary(path), "a Berkeley Parser's .gr"
    else:
        return None
    if request.start is not None:
        model = model.starting_at(request.start)
    if request.normalize and isinstance(model, Grammar):
        model = model.normalized()
    return Found(model, title)
