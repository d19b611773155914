"""Writes a grammar in the format that is asked for."""

from pathlib import Path

from hastar.errors import UsageError
from hastar.files import PathLike, replacing
from hastar.formats.berkeley_writer import write_berkeley
from hastar.grammar import Grammar
from hastar.grammar.archive import write_archive

FORMATS = ("native", "compressed", "nltk", "berkeley")


def save_grammar(grammar: Grammar, path: PathLike, format: str | None = None) -> None:
    """Write atomically. The default format is nltk for .cfg, .pcfg and .txt, and else native."""
    match format or ("nltk" if Path(path).suffix in (".cfg", ".pcfg", ".txt") else "native"):
        case "native":
            grammar.save(path)
        case "compressed":
            write_archive(grammar, path, compress=True)
        case "berkeley":
            write_berkeley(grammar, path)
        case "nltk":
            with replacing(path) as file:
                file.write(grammar.to_string().encode())
        case _:
            raise UsageError(f"unknown format {format!r}. Choose from {', '.join(FORMATS)}.")
