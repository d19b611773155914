"""Grammars of several files: which files belong together, and whose format they are in."""

import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import TypeAlias

from attrs import frozen

from hastar.errors import FormatError
from hastar.formats.grammars import columns, discodop
from hastar.formats.grammars.berkeley import ENTRY, read_berkeley
from hastar.formats.grammars.drafts import Request
from hastar.formats.grammars.lexer import ARROW
from hastar.formats.grammars.lexicons import read_bitpar, read_plain
from hastar.formats.layouts import Head, Layout, fitting
from hastar.formats.source import Source
from hastar.formats.text import read_lines
from hastar.grammar import Grammar
from hastar.lcfrs import LCFRS

_PARTS = "grammar|binary|unary|lexicon|splits|stateInfo|hierarchy|numstates|words|rules|gram|lex"
_RULES = ("grammar", "binary", "rules", "gram")
_MEMBER = re.compile(rf"(.+?)\.(?:{_PARTS})(?:\.txt)?(?:\.gz)?", re.IGNORECASE)
_EISNER = re.compile(r"[^.].*\.gr(?:\.txt)?(?:\.gz)?", re.IGNORECASE)
_LATENT_RULE = re.compile(r"\S+_[0-9]+\s+(?:->\s+)?(?:\S+_[0-9]+\s+){1,2}[-+.0-9eE]+", re.ASCII)


@frozen
class FileSet:
    """The files named ``prefix.part``, perhaps with ``.txt`` or ``.gz`` after that.

    Or the files to be ``joined`` in a folder, such as S1.gr, S2.gr and Vocab.gr.
    """

    prefix: str
    given: Path
    joined: tuple[Path, ...] = ()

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
        if prefixes:
            return cls(prefixes[-1], path)  # Egret's finest level
        files = sorted(file for file in path.glob("*") if _EISNER.fullmatch(file.name))
        return (
            cls(str(path), path, tuple(files)) if sum(map(_has_weight_first, files)) > 1 else None
        )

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

    def members(self) -> list[str]:
        """All files of the set."""
        paths = self.joined or map(self.find, _PARTS.split("|"))
        return [str(path) for path in paths if path]

    def rules(self) -> Path | None:
        return self.joined[0] if self.joined else self.find(*_RULES)

    def layout(self, encoding: str | None) -> "Layout[Reader] | None":
        """The layout of the set, or None if the given file is a grammar by itself."""
        if self.joined:
            return JOINED
        lexicon = self.find("lex", "lexicon")
        if not (rules := self.rules()):
            if lexicon:
                self.need("grammar")  # raises: a lexicon is no grammar by itself
            return None
        head = _head(rules, encoding)
        if not head.lines:
            raise FormatError("holds no rules.", str(rules))
        if lexicon and ENTRY.fullmatch(_head(lexicon, encoding).first):
            return BERKELEY
        layout = next(iter(fitting(LAYOUTS, head)), None)
        stands_alone = layout is None or (layout in (BITPAR, PLAIN) and not lexicon)
        return None if stands_alone and self.given == rules else layout or PLAIN


def _head(path: Path, encoding: str | None) -> Head:
    head, _ = Head.of(str(path), read_lines(path, encoding, Source("")))
    return head


def _has_weight_first(path: Path) -> bool:
    """The Berkeley Parser's binary files end in .gr too."""
    try:
        return path.is_file() and columns.has_weight_first(_head(path, None))
    except FormatError:
        return False


def _read_berkeley(files: FileSet, request: Request) -> Grammar:
    rules = files.need(*_RULES)
    paths = [rules, files.need("unary")] if rules == files.find("binary") else [rules]
    splits = files.find("splits", "stateInfo", "hierarchy")
    grammar = read_berkeley(paths, files.need("lexicon"), splits, request.start, request.encoding)
    return grammar.normalized() if request.normalize else grammar


def _with_lexicon(read: Callable[[Path, Path, Request], Grammar | LCFRS]) -> "Reader":
    def read_set(files: FileSet, request: Request) -> Grammar | LCFRS:
        rules = files.need(*_RULES)
        return read(rules, files.need("lex", "lexicon"), request)

    return read_set


Reader: TypeAlias = Callable[[FileSet, Request], Grammar | LCFRS]

BERKELEY: Layout[Reader] = Layout(
    "berkeley",
    "a Berkeley text export",
    lambda head: bool(_LATENT_RULE.fullmatch(head.first)),
    _read_berkeley,
)
BITPAR = Layout(
    "bitpar",
    "a bitpar grammar",
    lambda head: head.first[:1].isdigit() and not re.search(ARROW, head.first),
    _with_lexicon(read_bitpar),
)
DISCODOP = Layout(
    "disco-dop",
    "a disco-dop grammar",
    lambda head: "->" not in head.first and bool(discodop.RULE.fullmatch(head.first)),
    _with_lexicon(discodop.read_discodop),
)
PLAIN = Layout(
    "plain",
    "plain rules with a lexicon",
    lambda head: columns.has_weight_last(head) and not head.has(r""".*\s['"]\w+['"]\s"""),
    _with_lexicon(read_plain),
)
DISCODOP_CFG = Layout(
    "disco-dop-cfg",
    "a disco-dop grammar without gaps",
    lambda head: False,  # it must be asked for
    _with_lexicon(discodop.read_context_free),
)
LAYOUTS = (BERKELEY, BITPAR, DISCODOP, DISCODOP_CFG, PLAIN)  # the first that fits is taken

JOINED: Layout[Reader] = Layout(
    "weight-first",
    "a grammar in several files, with the weight before each rule",
    columns.has_weight_first,
    lambda files, request: columns.read_joined(files.joined, request),
)
