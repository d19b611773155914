"""The arguments that name files, and the check that no command writes to a file that it reads.

A command adds such an argument with `reads`, `writes` or `updates`, in place of ``add_argument``.
One name may stand for several files, or for none yet: its ``files`` function lists them.
"""

import argparse
import os
import stat
import sys
from argparse import Namespace
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, TextIO, TypeAlias

from hastar.errors import HastarError, UsageError
from hastar.formats.files import PathLike
from hastar.formats.grammars.native import is_model
from hastar.formats.readers import resolved
from hastar.formats.source import Source

File: TypeAlias = PathLike | TextIO
Files: TypeAlias = Callable[[str, Namespace], Iterable[File]]


def one_file(name: str, args: Namespace) -> list[File]:
    return [name]


def file_or_stdin(name: str, args: Namespace) -> list[File]:
    return [sys.stdin if name == "-" else name]


def grammar_files(name: str, args: Namespace) -> list[File]:
    """A native model, or another file with its companions."""
    if is_model(path := resolved(name)):
        return [path]
    from hastar.formats.grammars.file_sets import FileSet

    files = FileSet.around(path)
    return [path, *(files.members() if files else ())]


def treebank_files(name: str, args: Namespace) -> list[File]:
    """A file, or those in a folder that are read as trees."""
    from hastar.formats.treebanks.detect import files_under

    return [*files_under(Path(name), Source(""), args.encoding)]


def grammar_or_treebank_files(name: str, args: Namespace) -> Iterator[File]:
    for files in grammar_files, treebank_files:
        with suppress(HastarError):
            yield from files(name, args)


def model_files(name: str, args: Namespace) -> list[File]:
    """What `save_grammar` writes in the format ``--to``."""
    from hastar.formats.grammars.berkeley_writer import berkeley_files

    return [*berkeley_files(name)] if args.to == "berkeley" else [name]


class PathArgument(NamedTuple):
    """An argument whose values name files. ``args.paths`` holds those of a command."""

    dest: str
    files: Files
    is_read: bool
    is_written: bool

    def listed(self, args: Namespace) -> Iterator[File]:
        value = getattr(args, self.dest)
        for name in filter(None, value if isinstance(value, list) else [value]):
            with suppress(HastarError, OSError):  # which the command will meet, and report
                yield from self.files(name, args)


def _add(
    parser: "argparse._ActionsContainer",
    *flags: str,
    files: Files = one_file,
    is_read: bool = False,
    is_written: bool = False,
    **options: Any,
) -> None:
    dest = parser.add_argument(*flags, **options).dest
    others = parser.get_default("paths") or ()
    parser.set_defaults(paths=(*others, PathArgument(dest, files, is_read, is_written)))


reads = partial(_add, is_read=True)
writes = partial(_add, is_written=True)
updates = partial(_add, is_read=True, is_written=True)  # which no other argument may write


def protect_inputs(args: Namespace) -> None:
    """Refuse to run if an output, or a redirected stream, is an input under any name."""
    paths: tuple[PathArgument, ...] = getattr(args, "paths", ())
    outputs: list[tuple[PathArgument | None, File]] = [(None, sys.stderr), (None, sys.stdout)]
    outputs += [(path, file) for path in paths if path.is_written for file in path.listed(args)]
    at_risk = [(writer, file, key) for writer, file in outputs if (key := _identity(file))]
    if not at_risk:
        return
    inputs = [
        (path, file, _identity(file))
        for path in paths
        if path.is_read
        for file in path.listed(args)
    ]
    for writer, output, written in at_risk:
        for reader, file, read in inputs:
            if read == written and reader is not writer:
                if output is sys.stderr:
                    sys.exit(1)  # since the message itself would go into the input
                alias = "" if _name(file) == _name(output) else f", as {_name(file)}"
                raise UsageError(f"{_name(output)} is an input{alias}. Write to another file.")


def is_stdout(path: PathLike) -> bool:
    """Whether what is printed would end up amid what is written to this path."""
    with suppress(OSError, ValueError):
        return os.path.samestat(Path(path).stat(), os.fstat(sys.stdout.fileno()))
    return False


def _identity(file: File) -> tuple[int, int] | None:
    """What all names of a regular file share. A device or a pipe has nothing to lose."""
    try:
        status = os.stat(file if isinstance(file, str | os.PathLike) else file.fileno())  # noqa: PTH116
    except (OSError, ValueError):
        return None
    return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else None


def _name(file: File) -> str:
    if isinstance(file, str | os.PathLike):
        return os.fspath(file)
    return "standard input" if file is sys.stdin else "standard output"
