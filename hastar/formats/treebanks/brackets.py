"""Trees in brackets as they stand, with one line or many to a tree.

`dialects` has the treebanks that mean something of their own by them.
"""

import html
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Literal

from hastar.errors import FormatError
from hastar.formats.source import Source, quoted
from hastar.spaces import split, strip
from hastar.trees import Tree, Word
from hastar.trees.tokens import PLAIN, placed, plain_separators
from hastar.trees.transforms import map_leaves

MAX_DEPTH = 100_000

Escapes = Literal["always", "never", "where they fit"]

_PIECE = re.compile(r"[()]|[^()\s]+", re.ASCII)
_NEW_TREE = re.compile(r"\(\s*(?:\(|ROOT\b|TOP\b)")
_COMMENT = ("#", "%%", "*x*", ";;")
_MARKUP = re.compile(r"(?:<[^<>]*>\s*)+(?=\()|<.*>\s*$")
_MARKUP_BETWEEN = re.compile(r"(?<=\))\s*</(?:[^<>]*>\s*<)*[^<>]*>\s*(?=\()")
_ENTITY = re.compile(r"&(?:amp|lt|gt|quot|apos|#[1-9][0-9]{2,5});")  # none is a round bracket
_REMARK = re.compile(r" *(?:\t\s*[^\s()]|</).*")
ID = r"(?=[^\s()]*(?:[0-9]|Infinity))[^\s()]+"
_IDS = re.compile(rf"(?:[^()\t]*+\t)+\s*(?=\()|(?:{ID}\s*+){{1,3}}+(?=\(|$)")


def bracketed_trees(
    lines: Iterable[str], source: Source, escapes: Escapes = "where they fit"
) -> Iterator[tuple[int, Tree]]:
    """The trees in some lines, each with the line on which it begins.

    A root without a label has the label ``""``. Backslashes fit as escapes as long as each line
    that has one is the ``str`` of a tree.
    """
    reader = _Reader(source)
    for number, line in _whole_lines(lines):
        if "\\" in line and escapes != "never" and not reader.is_inside:
            if tree := _lossless(line, number, source, escapes == "always"):
                yield number, tree
                continue
            if line.startswith("("):
                escapes = "never"
        yield from reader.read(plain_separators(line), number)
    reader.end()


def _whole_lines(lines: Iterable[str]) -> Iterator[tuple[int, str]]:
    """The lines with their numbers. A final backslash may guard a line break, and so joins two."""
    parts: list[str] = []
    number = 0
    for number, line in enumerate(lines, 1):
        parts.append(line)
        if not (line.endswith("\\") and parts[0].startswith("(")):
            yield number - len(parts) + 1, "\n".join(parts)
            parts = []
    if parts:
        yield number - len(parts) + 1, "\n".join(parts)


def _lossless(line: str, number: int, source: Source, is_sure: bool) -> Tree | None:
    try:
        tree = Tree.from_string(line)
    except FormatError as error:
        if is_sure:
            raise source.error(error.cause, number) from None
        return None
    if is_sure:
        return tree
    if str(tree) != strip(line):
        return None
    with suppress(FormatError):
        if list(bracketed_trees([line], Source(source.name), "never")) != [tree]:
            source.note("read backslashes as escapes; format='penn' (--layout) keeps them", number)
    return tree


class _Reader:
    """Keeps the nodes that are open, from the root down."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._labels: list[str] = []
        self._children: list[list[Tree | str]] = []
        self._began, self._just_opened = 0, False

    @property
    def is_inside(self) -> bool:
        return bool(self._labels)

    def read(self, line: str, number: int) -> Iterator[tuple[int, Tree]]:
        """The trees that end on this line."""
        labels, children = self._labels, self._children
        if labels and _NEW_TREE.match(line):
            cause = f"this tree lacks {len(labels)} ')' before the next begins on line {number}."
            raise self._source.error(cause, self._began)
        text = line if labels else self._without_heading(strip(line), number)
        for piece in _PIECE.finditer(text):
            if piece[0] == "(":
                self._open(number)
            elif not labels:
                raise self._outside(piece[0], line, number)
            elif piece[0] != ")":
                if self._just_opened:
                    labels[-1] = piece[0]
                else:
                    children[-1].append(piece[0])
            elif len(labels) > 1:
                below = children.pop()
                children[-1].append(Tree(labels.pop(), below))
            else:
                tree = Tree(labels.pop(), children.pop())
                if remark := _REMARK.match(text, piece.end()):
                    yield self._began, self._with_remark(tree, remark[0], number)
                    return
                yield self._began, _with_words(tree)
            self._just_opened = piece[0] == "("

    def end(self) -> None:
        if self._labels:
            cause = f"this tree lacks {len(self._labels)} ')' at the end of the file."
            raise self._source.error(cause, self._began)

    def _open(self, number: int) -> None:
        if not self._labels:
            self._began = number
        self._labels.append("")
        self._children.append([])
        if len(self._labels) > MAX_DEPTH:
            raise self._source.error(f"this tree is over {MAX_DEPTH:,} deep.", self._began)

    def _outside(self, piece: str, line: str, number: int) -> FormatError:
        cause = f"{piece[:40]!r} stands outside any tree"
        if piece == ")" and self._began:
            cause += f". Has the tree from line {self._began} one ')' too many?"
        else:
            cause += f", in {quoted(line)}."
        return self._source.error(cause, number)

    def _without_heading(self, line: str, number: int) -> str:
        """A line that begins outside the trees, without what comes before the first."""
        if line.startswith("("):
            return line
        if line.startswith(_COMMENT):
            if line.count("(") > 1:
                self._source.note("skipped a comment with brackets in it", number)
            return ""
        if markup := _MARKUP.match(line):
            self._source.note("skipped markup around the trees", number)
            trees = _MARKUP_BETWEEN.sub(" ", line[markup.end() :])
            trees, count = _ENTITY.subn(lambda entity: html.unescape(entity[0]), trees)
            self._source.note("decoded an entity such as &amp; within markup", number, count)
            return trees
        if ids := _IDS.match(line):
            self._source.note("skipped an id or score before a tree", number)
            return line[ids.end() :]
        return line

    def _with_remark(self, tree: Tree, remark: str, number: int) -> Tree:
        """In old discbracket the leaves are positions, and the words follow the tree."""
        words, leaves = split(remark), tree.leaves()
        if sorted(leaves) == sorted(map(str, range(len(words)))):
            return map_leaves(tree, lambda leaf: _discbracket(Word(words[int(leaf)], int(leaf))))
        self._source.note("skipped a remark after a tree", number)
        return _with_words(tree)


def _with_words(tree: Tree) -> Tree:
    """The tree with `Word` leaves, if it is in discbracket."""
    first: Tree | str = tree
    while isinstance(first, Tree) and first.children:
        first = first.children[0]
    if (isinstance(first, str) and "=" not in first) or not placed(leaves := tree.leaves()):
        return tree
    tokens = iter(PLAIN.leaves(leaves))
    return map_leaves(tree, lambda _: _discbracket(next(tokens)))


def _discbracket(token: str) -> str:
    if isinstance(token, Word):
        return Word(token.replace("#LRB#", "(").replace("#RRB#", ")"), token.position)
    return token
