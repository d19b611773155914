"""Writes a grammar in the format that is asked for."""

import gzip
from pathlib import Path

from hastar.errors import UsageError
from hastar.formats.files import PathLike, replacing
from hastar.formats.grammars.berkeley_writer import write_berkeley
from hastar.formats.grammars.detect import AnyGrammar
from hastar.formats.grammars.native import write_archive
from hastar.grammar import Grammar

FORMATS = ("native", "compressed", "text", "berkeley")

_TEXT = (".cfg", ".pcfg", ".txt")


def save_grammar(grammar: AnyGrammar, path: PathLike, format: str | None = None) -> None:
    """Write atomically. The default is text for .cfg, .pcfg, .txt and an LCFRS, and else native."""
    match format or _default_format(grammar, path), grammar:
        case "text", _:
            with replacing(path) as file:
                text = grammar.to_string().encode()
                file.write(gzip.compress(text, mtime=0) if Path(path).suffix == ".gz" else text)
        case "native" | "compressed", Grammar() as context_free:
            write_archive(context_free, path, compress=format == "compressed")
        case "berkeley", Grammar() as context_free:
            write_berkeley(context_free, path)
        case _ if format in FORMATS:
            raise UsageError(f"the {format} format is for context-free grammars. Choose text.")
        case _:
            raise UsageError(f"unknown format {format!r}. Choose from {', '.join(FORMATS)}.")


def _default_format(grammar: AnyGrammar, path: PathLike) -> str:
    name = Path(path).name.lower().removesuffix(".gz")
    return "native" if isinstance(grammar, Grammar) and not name.endswith(_TEXT) else "text"
