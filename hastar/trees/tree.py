"""Trees and their bracket text. Nothing here recurses, so a tree may be of any depth."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple, Self

from attrs import field, frozen

from hastar.errors import FormatError
from hastar.hooks import Hook

draw: Hook[["Tree"], str] = Hook()  # `hastar.pictures.svg` fills it

_NOTHING = r"\&"  # an empty token or label
_SPECIAL = re.compile(r"[\\()\s]")
_ESCAPE = re.compile(r"\\([\\()\s=])")
_ATOM = r"(?:\\[\\()\s]|[^()\s])+"
_PIECE = re.compile(rf"\(\s*(?P<label>{_ATOM})?|\)|(?P<leaf>{_ATOM})")
_PLACED = re.compile(r"([0-9]{1,9})=(.+)", re.DOTALL)
_TREEBANK = str.maketrans({"(": "-LRB-", ")": "-RRB-"})
_DISCBRACKET = str.maketrans({"(": "#LRB#", ")": "#RRB#"})


class Word(str):
    """A token that knows its position in the sentence, for trees with crossing branches."""

    position: int

    def __new__(cls, text: str, position: int) -> Self:
        word = super().__new__(cls, text)
        word.position = position
        return word

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self), self.position)


def treebank_token(token: str) -> str:
    """The token as treebanks write it: ``-LRB-`` and ``-RRB-``, and ``_`` for spaces."""
    if token.isalnum():
        return token
    return "_".join(token.translate(_TREEBANK).split()) or "_"


def _escape(token: str) -> str:
    if token.isalnum():
        return token
    escaped = _SPECIAL.sub(r"\\\g<0>", token) or _NOTHING
    return escaped.replace("=", r"\=", 1) if _PLACED.match(escaped) else escaped


def _unescape(text: str) -> str:
    return "" if text == _NOTHING else _ESCAPE.sub(r"\1", text)


def placed(texts: Sequence[str]) -> list[Word] | None:
    """The words of leaves like ``2=ill``, if all are so and have different positions."""
    matches = list(filter(None, map(_PLACED.fullmatch, texts)))
    words = [Word(match[2], int(match[1])) for match in matches]
    return words if len({word.position for word in words}) == len(texts) else None


def _read_leaves(texts: Sequence[str]) -> Iterator[str]:
    words = placed(texts)
    if words:
        return (Word(_unescape(word), word.position) for word in words)
    return map(_unescape, texts)


def _extent(positions: Sequence[int]) -> tuple[int, int]:
    if isinstance(positions, range):  # which knows where it lies even if it is empty
        return positions.start, positions.stop
    return min(positions, default=0), max(positions, default=-1) + 1


class _Bracket(NamedTuple):
    """A bracket that has been opened at ``offset`` in the text."""

    label: str
    children: list["Tree | str"]
    offset: int


def _children(children: Iterable["Tree | str"]) -> tuple["Tree | str", ...]:
    return (children,) if isinstance(children, (str, Tree)) else tuple(children)


@frozen(eq=False, repr=False, getstate_setstate=False)
class Tree:
    """A label over a sequence of subtrees and tokens. For crossing branches, use `Word` leaves.

    ``str(tree)`` is lossless: a backslash guards brackets, spaces and backslashes, and a `Word`
    shows its position, as in ``2=ill``.
    """

    label: str
    children: tuple["Tree | str", ...] = field(default=(), converter=_children)

    @classmethod
    def from_string(cls, text: str) -> Self:
        """Read one tree from bracket text. The root may lack a label."""

        def error(cause: str, position: int) -> FormatError:
            line, column = text.count("\n", 0, position), position - text.rfind("\n", 0, position)
            return FormatError(f"{cause} (column {column})", "<tree>", line + 1)

        pieces = list(_PIECE.finditer(text))
        leaves = _read_leaves([piece["leaf"] for piece in pieces if piece["leaf"]])
        tree = None
        unclosed: list[_Bracket] = []
        for piece in pieces:
            if tree is not None:
                raise error(f"{piece[0]!r} follows the end of the tree", piece.start())
            if piece[0].startswith("("):
                unclosed.append(_Bracket(_unescape(piece["label"] or ""), [], piece.start()))
            elif not unclosed:
                raise error(f"a tree starts with '(', not {piece[0]!r}", piece.start())
            elif piece["leaf"]:
                unclosed[-1].children.append(next(leaves))
            else:
                label, children, _ = unclosed.pop()
                if unclosed:
                    unclosed[-1].children.append(cls(label, children))
                else:
                    tree = cls(label, children)
        if unclosed:
            raise error("this bracket is never closed", unclosed[-1].offset)
        if tree is None:
            raise error("there is no tree", 0)
        return tree

    @property
    def is_tag(self) -> bool:
        """Whether its only child is a token."""
        return len(self.children) == 1 and isinstance(self.children[0], str)

    def leaves(self) -> list[str]:
        """The tokens, in the order of the sentence."""
        leaves = [node for node in self._walk() if isinstance(node, str)]
        return sorted(leaves, key=lambda leaf: leaf.position if isinstance(leaf, Word) else 0)

    def subtrees(self) -> Iterator["Tree"]:
        """This tree and all trees in it, in preorder."""
        return (node for node in self._walk() if isinstance(node, Tree))

    def constituents(self) -> list[tuple["Tree", Sequence[int]]]:
        """Each subtree, in postorder, with the positions of its tokens."""
        found: list[tuple[Tree, Sequence[int]]] = []
        unclosed: list[tuple[Tree, int]] = []  # each with the number of tokens before it
        positions: list[int] = []
        crossing = False
        for node in self._walk():
            if isinstance(node, Tree):
                unclosed.append((node, len(positions)))
            elif node is None:
                tree, start = unclosed.pop()
                below = sorted(positions[start:]) if crossing else range(start, len(positions))
                found.append((tree, below))
            else:
                crossing = isinstance(node, Word)
                positions.append(node.position if isinstance(node, Word) else len(positions))
        return found

    def spans(self) -> list[tuple[str, int, int]]:
        """``(label, start, end)`` for each subtree, in postorder, whatever gaps it has."""
        return [(tree.label, *_extent(positions)) for tree, positions in self.constituents()]

    def to_treebank(self) -> str:
        """Bracket text as other tools expect it: no backslashes, and ``-LRB-`` for ``(``.

        With `Word` leaves that is disco-dop's discbracket, which has ``#LRB#``.
        """

        def write(token: str) -> str:
            if isinstance(token, Word):
                token = token.translate(_DISCBRACKET)
            return treebank_token(token)

        return self._text(write)

    def _walk(self) -> Iterator["Tree | str | None"]:
        """The nodes in preorder, with None where a subtree ends."""
        stack: list[Tree | str | None] = [self]
        while stack:
            node = stack.pop()
            yield node
            if isinstance(node, Tree):
                stack.append(None)
                stack += node.children[::-1]

    def _text(self, write: Callable[[str], str]) -> str:
        pieces = []
        for node in self._walk():
            if node is None:
                pieces.append(")")
            elif isinstance(node, Tree):
                # Without a label, a first token would be taken for one.
                needs_label = node.label or (node.children and isinstance(node.children[0], str))
                label = write(node.label) if needs_label else ""
                pieces.append(f" ({label}" if node.children else f" ({label} ")
            elif isinstance(node, Word):
                pieces.append(f" {node.position}={write(node)}")
            else:
                pieces.append(f" {write(node)}")
        return "".join(pieces).removeprefix(" ")

    def __str__(self) -> str:
        return self._text(_escape)

    def __repr__(self) -> str:
        return f"Tree.from_string({str(self)!r})"

    def _repr_svg_(self) -> str:
        """What a notebook shows."""
        return draw(self)

    def __eq__(self, other: object) -> bool:
        return str(self) == str(other) if isinstance(other, Tree) else NotImplemented

    def __hash__(self) -> int:
        return hash(str(self))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self).from_string, (str(self),)
