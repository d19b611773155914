"""Keeps slow conversions as native files in the user's cache folder, by their source's content."""

import hashlib
import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from platformdirs import user_cache_path

from hastar.errors import FormatError
from hastar.formats.grammars.native import read_archive
from hastar.formats.text import opened
from hastar.grammar import Grammar


def cached(path: Path, reader: str, convert: Callable[[], Grammar]) -> Grammar:
    """The result of ``convert`` for this file. ``reader`` must change whenever that result does.

    A cache that is damaged, or cannot be written, costs only time.
    """
    with opened(path) as file:
        digest = hashlib.file_digest(file, "sha256").hexdigest()
    folder = Path(os.environ.get("HASTAR_CACHE_DIR") or user_cache_path("hastar"))
    entry = folder / f"{reader}-{digest}.hastar"
    with suppress(FormatError), opened(entry) as file:
        return read_archive(file, str(entry))
    grammar = convert()
    with suppress(FormatError, OSError):
        folder.mkdir(parents=True, exist_ok=True)
        grammar.save(entry)
    return grammar
