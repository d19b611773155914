"""Finds out which format a path names, and which other files belong to it."""

import os
import re
from pathlib import Path
from typing import Any, TypeAlias

from attrs import frozen

from hastar.errors import FormatError
from hastar.features import FeatureGrammar
from hastar.formats.archive import MAGIC
from hastar.formats.files import PathLike
from hastar.formats.grammars import berkeley_binary, discodop, fcfg, lcfrs
from hastar.formats.grammars.berkeley import read_berkeley
from hastar.formats.grammars.bitpar import read_bitpar
from hastar.formats.grammars.native import read_archive
from hastar.formats.grammars.nltk import read_notation
from hastar.formats.text import opened, read_lines, read_text, unpack
from hastar.grammar import Grammar
from hastar.lcfrs import LCFRS

AnyGrammar: TypeAlias = Grammar | LCFRS | FeatureGrammar

_PACKAGED = Path(__file__).parents[2] / "data"
BUILT_IN = {"english": _PACKAGED / "english.hastar", "example": _PACKAGED / "example.pcfg"}

_PARTS = "grammar|binary|unary|lexicon|splits|stateInfo|hierarchy|numstates|words|rules|gram|lex"
_MEMBER = re.compile(rf"(.+?)\.(?:{_PARTS})(?:\.txt)?(?:\.gz)?", re.IGNORECASE)
_LATENT_RULE = re.compile(r"\S+_[0-9]+\s+(?:->\s+)?(?:\S+_[0-9]+\s+){1,2}[-+.0-9eE]+")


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
    if os.path.isfile(path):  # noqa: PTH113 (unlike Path's, it takes any string)
        with opened(path) as file:
            if file.peek(len(MAGIC)).startswith(MAGIC) or (
                path.suffix == ".hastar" and MAGIC.startswith(file.peek(len(MAGIC)))
            ):
                return _adjusted(read_archive(file, source), start, normalize)
            is_java = next(unpack(file, source), b"").startswith(berkeley_binary.MAGIC)
        if is_java:
            return _adjusted(berkeley_binary.read_berkeley_binary(path), start, normalize)
    if (files := _FileSet.around(path)) and (grammar := files.read(start, encoding)):
        return _adjusted(grammar, None, normalize) if isinstance(grammar, Grammar) else grammar
    if os.path.isdir(path):  # noqa: PTH112
        raise FormatError("is a folder without a grammar of several files in it.", source)
    text = read_text(path, encoding)
    if ".lcfrs" in path.name.lower() or lcfrs.is_lcfrs(text):
        return lcfrs.read_notation(text, source, start)
    if ".fcfg" in path.name.lower() or fcfg.has_features(text):
        return fcfg.read_notation(text, source, start)
    return read_notation(text, source, start, normalize, check_sums)


def _adjusted(grammar: Grammar, start: str | None, normalize: bool) -> Grammar:
    if start is not None:
        grammar = grammar.starting_at(start)
    return grammar.normalized() if normalize else grammar


@frozen
class _FileSet:
    """The files named ``prefix.part``, perhaps with ``.txt`` or ``.gz`` after that."""

    prefix: str
    given: Path

    @classmethod
    def around(cls, path: Path) -> "_FileSet | None":
        if os.path.isfile(path):  # noqa: PTH113
            member = _MEMBER.fullmatch(str(path))
            return cls(member[1], path) if member else None
        files = cls(str(path), path)
        if files.rules() or not os.path.isdir(path):  # noqa: PTH112
            return files
        members = map(_MEMBER.fullmatch, map(str, path.glob("*")))
        prefixes = sorted({m[1] for m in members if m and cls(m[1], path).rules()})
        if len(prefixes) > 1 and not all(re.search(r"level[0-9]$", name) for name in prefixes):
            names = ", ".join(Path(prefix).name for prefix in prefixes)
            raise FormatError(f"holds several grammars: {names}. Name one.", str(path))
        return cls(prefixes[-1], path) if prefixes else None  # Egret's finest level

    def find(self, *parts: str) -> Path | None:
        endings = ("", ".txt", ".gz", ".txt.gz")
        names = [f".{part}{ending}" for part in parts for ending in endings]
        if str(self.given).removeprefix(self.prefix).lower() in map(str.lower, names):
            return self.given
        paths = (Path(self.prefix + cased) for name in names for cased in (name, name.upper()))
        return next(filter(os.path.isfile, paths), None)

    def need(self, *parts: str) -> Path:
        if path := self.find(*parts):
            return path
        raise FormatError(
            f"the grammar's file {self.prefix}.{parts[0]} is missing.", str(self.given)
        )

    def rules(self) -> Path | None:
        return self.find("grammar", "binary", "rules", "gram")

    def read(self, start: str | None, encoding: str | None) -> Grammar | LCFRS | None:
        """The grammar, or None if the path is not that of a set after all."""
        if not (rules := self.rules()):
            if self.find("lexicon", "lex"):
                self.need("grammar")
            return None
        first = next(filter(None, map(str.strip, read_lines(rules, encoding))), "")
        if not first:
            raise FormatError("holds no rules.", str(rules))
        if _LATENT_RULE.fullmatch(first) or (self.find("lexicon") and not first[:1].isdigit()):
            files = [rules, self.need("unary")] if rules == self.find("binary") else [rules]
            splits = self.find("splits", "stateInfo", "hierarchy")
            return read_berkeley(files, self.need("lexicon"), splits, start, encoding)
        if discodop.RULE.fullmatch(first) and not first[:1].isdigit() and "->" not in first:
            return discodop.read_discodop(rules, self.need("lex", "lexicon"), start, encoding)
        if first[:1].isdigit() and "->" not in first:
            return read_bitpar(rules, self.need("lex", "lexicon"), start, encoding)
        return None


def load_context_free(path: PathLike, **options: Any) -> Grammar:
    """`load_grammar`, where no other kind of grammar will do."""
    if not isinstance(grammar := load_grammar(path, **options), Grammar):
        raise FormatError("this needs a context-free grammar.", os.fspath(path))
    return grammar
