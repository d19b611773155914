"""Writes a grammar in the format that is asked for."""

import gzip
from pathlib import Path

from hastar.errors import UsageError
from hastar.features import FeatureGrammar
from hastar.formats.files import PathLike, replacing
from hastar.formats.grammars.berkeley_writer import write_berkeley
from hastar.formats.grammars.detect import AnyGrammar
from hastar.formats.grammars.native import write_archive
from hastar.grammar import Grammar
from hastar.lcfrs import LCFRS
from hastar.lexicalized import LexicalizedGrammar

FORMATS = ("native", "compressed", "text", "berkeley")

_TEXT = (".cfg", ".pcfg", ".txt")


def save_grammar(grammar: AnyGrammar, path: PathLike, format: str | None = None) -> None:
    """Write atomically. The default is text for .cfg, .pcfg, .txt and an LCFRS, and else native."""
    match format or _default_format(grammar, path), grammar:
        case "native" | "compressed", LexicalizedGrammar() as lexicalized:
            lexicalized.save(path)
        case "text" | "berkeley", LexicalizedGrammar():
            raise UsageError("a lexicalised grammar has only the native format, as in x.hastar.")
        case "text", Grammar() | LCFRS() | FeatureGrammar() as written:
            with replacing(path) as file:
                text = written.to_string().encode()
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
    is_text = isinstance(grammar, LCFRS | FeatureGrammar) or name.endswith(_TEXT)
    return "text" if is_text else "native"
