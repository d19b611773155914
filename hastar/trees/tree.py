"""Trees and their bracket text. Nothing here recurses, so a tree may be of any depth."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import count
from typing import Any, NamedTuple, Self

from attrs import field, frozen

from hastar.errors import FormatError
from hastar.trees.tokens import (
    ESCAPED,
    PLAIN,
    Spelling,
    Word,
    escape,
    placed,
    plain_separators,
    treebank_token,
)

_UNESCAPED = "  )"  # the end of a tree whose backslashes could be taken for escapes, but are none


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
        """Read one tree from bracket text. The root may lack a label.

        A backslash escapes as in ``str(tree)``, except in what `to_treebank` has written.
        """
        if "\\" not in text:
            return cls._read(text, PLAIN)
        escaped, plain = cls._try(text, ESCAPED), cls._try(text, PLAIN)
        if plain and (not escaped or (text.rstrip().endswith(_UNESCAPED) and str(escaped) != text)):
            return plain
        return escaped or cls._read(text, ESCAPED)

    @classmethod
    def _try(cls, text: str, spelling: Spelling) -> Self | None:
        try:
            return cls._read(text, spelling)
        except FormatError:
            return None

    @classmethod
    def _read(cls, text: str, spelling: Spelling) -> Self:
        def error(cause: str, position: int) -> FormatError:
            line, column = text.count("\n", 0, position), position - text.rfind("\n", 0, position)
            return FormatError(f"{cause} (column {column})", "<tree>", line + 1)

        pieces = list(spelling.piece.finditer(plain_separators(text)))
        leaves = iter(spelling.leaves([piece["leaf"] for piece in pieces if piece["leaf"]]))
        tree = None
        unclosed: list[_Bracket] = []
        for piece in pieces:
            if tree is not None:
                raise error(f"{piece[0]!r} follows the end of the tree", piece.start())
            if piece[0].startswith("("):
                unclosed.append(_Bracket(spelling.token(piece["label"] or ""), [], piece.start()))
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

        With `Word` leaves that is disco-dop's discbracket, which has ``#LRB#``. Words that would
        all pass for its leaves, as ``0=1`` does, are given their positions too.
        """
        text = self._text(treebank_token)
        if "=" in text and placed(leaves := self.leaves()) and not isinstance(leaves[0], Word):
            text = self._text(treebank_token, numbered=True)
        if "\\" in text and Tree._try(text, ESCAPED) not in (None, Tree._try(text, PLAIN)):
            return text.removesuffix(")") + _UNESCAPED
        return text

    def _walk(self) -> Iterator["Tree | str | None"]:
        """The nodes in preorder, with None where a subtree ends."""
        stack: list[Tree | str | None] = [self]
        while stack:
            node = stack.pop()
            yield node
            if isinstance(node, Tree):
                stack.append(None)
                stack += node.children[::-1]

    def _text(self, write: Callable[[str], str], numbered: bool = False) -> str:
        """No spelling changes what is all letters and digits, which saves most calls."""
        pieces, positions = [], count() if numbered else iter(())
        unclosed: list[Iterator[Tree | str]] = [iter((self,))]
        while unclosed:
            for node in unclosed[-1]:
                if not isinstance(node, Tree):
                    place = node.position if isinstance(node, Word) else next(positions, None)
                    pieces.append(f" {write(node)}" if place is None else f" {place}={write(node)}")
                    continue
                label, children = node.label, node.children
                # Without a label, a first token would be taken for one.
                if not label.isalnum() and (label or (children and isinstance(children[0], str))):
                    label = write(label)
                if len(children) == 1 and type(word := children[0]) is str and not numbered:
                    pieces.append(f" ({label} {word if word.isalnum() else write(word)})")
                    continue
                pieces.append(f" ({label}" if children else f" ({label} ")
                unclosed.append(iter(children))
                break
            else:
                unclosed.pop()
                pieces.append(")")
        return "".join(pieces)[1:-1]

    def __str__(self) -> str:
        return self._text(escape)

    def __repr__(self) -> str:
        return f"Tree.from_string({str(self)!r})"

    def _repr_svg_(self) -> str:
        """What a notebook shows."""
        from hastar.pictures.svg import to_svg

        return to_svg(self)

    def __eq__(self, other: object) -> bool:
        return str(self) == str(other) if isinstance(other, Tree) else NotImplemented

    def __hash__(self) -> int:
        return hash(str(self))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self).from_string, (str(self),)


_set_label, _set_children = (vars(Tree)[name].__set__ for name in ("label", "children"))


def new_tree(label: str, children: tuple[Tree | str, ...]) -> Tree:
    """``Tree(label, children)`` in a third of the time."""
    tree = object.__new__(Tree)
    _set_label(tree, label)
    _set_children(tree, children)
    return tree


@frozen(eq=False, repr=False, getstate_setstate=False)
class TreeFromFile(Tree):
    """A tree that knows where it begins, for messages. It compares and pickles as any other."""

    source: str = ""
    line: int | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return Tree.from_string, (str(self),)
