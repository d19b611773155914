"""Grammars of several files: which files belong together, and whose format they are in."""

import os
import re
from pathlib import Path

from attrs import frozen

from hastar.errors import FormatError
from hastar.formats.grammars import discodop
from hastar.formats.grammars.berkeley import read_berkeley
from hastar.formats.grammars.bitpar import read_bitpar
from hastar.formats.text import read_lines
from hastar.grammar import Grammar
from hastar.lcfrs import LCFRS

_PARTS = "grammar|binary|unary|lexicon|splits|stateInfo|hierarchy|numstates|words|rules|gram|lex"
_MEMBER = re.compile(rf"(.+?)\.(?:{_PARTS})(?:\.txt)?(?:\.gz)?", re.IGNORECASE)
_LATENT_RULE = re.compile(r"\S+_[0-9]+\s+(?:->\s+)?(?:\S+_[0-9]+\s+){1,2}[-+.0-9eE]+")


@frozen
class FileSet:
    """The files named ``prefix.part``, perhaps with ``.txt`` or ``.gz`` after that."""

    prefix: str
    given: Path

    @classmethod
    def around(cls, path: Path) -> "FileSet | None":
        if os.path.isfile(path):  # noqa: PTH113 (unlike Path's, it takes any string)
            member = _MEMBER.fullmatch(str(path))
            return cls(member[1], path) if member else None
        files = cls(str(path), path)
        if files.rules() or not os.path.isdir(path):  # noqa: PTH112
            return files
        return cls._in_folder(path)

    @classmethod
    def _in_folder(cls, path: Path) -> "FileSet | None":
        members = (_MEMBER.fullmatch(str(file)) for file in path.glob("*"))
        candidates = {member[1] for member in members if member}
        prefixes = sorted(prefix for prefix in candidates if cls(prefix, path).rules())
        if len(prefixes) > 1 and not all(re.search(r"level[0-9]$", name) for name in prefixes):
            names = ", ".join(Path(prefix).name for prefix in prefixes)
            raise FormatError(f"holds several grammars: {names}. Name one.", str(path))
        return cls(prefixes[-1], path) if prefixes else None  # Egret's finest level

    def find(self, *parts: str) -> Path | None:
        """The file of any of these parts: the given one if that fits, else the first there is."""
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
                self.need("grammar")  # raises: a lexicon is no grammar by itself
            return None
        first = next(filter(None, map(str.strip, read_lines(rules, encoding))), "")
        if not first:
            raise FormatError("holds no rules.", str(rules))
        begins_with_count = first[0].isdigit()
        if _LATENT_RULE.fullmatch(first) or (self.find("lexicon") and not begins_with_count):
            files = [rules, self.need("unary")] if rules == self.find("binary") else [rules]
            splits = self.find("splits", "stateInfo", "hierarchy")
            return read_berkeley(files, self.need("lexicon"), splits, start, encoding)
        if "->" in first:
            return None
        if begins_with_count:
            return read_bitpar(rules, self.need("lex", "lexicon"), start, encoding)
        if discodop.RULE.fullmatch(first):
            return discodop.read_discodop(rules, self.need("lex", "lexicon"), start, encoding)
        return None
