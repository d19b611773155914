"""Trees and their bracket text. Nothing here recurses, so a tree may be of any depth."""

import re
from collections.abc import Callable, Iterable, Iterator
from typing import Any, Self

from attrs import field, frozen

from hastar.errors import FormatError

_NOTHING = r"\&"  # an empty token or label
_SPECIAL = re.compile(r"[\\()\s]")
_ESCAPE = re.compile(r"\\([\\()\s])")
_ATOM = r"(?:\\[\\()\s]|[^()\s])+"
_PIECE = re.compile(rf"\(\s*(?P<label>{_ATOM})?|\)|(?P<leaf>{_ATOM})")
_TREEBANK = str.maketrans({"(": "-LRB-", ")": "-RRB-"})


def treebank_token(token: str) -> str:
    """The token as treebanks write it: ``-LRB-`` and ``-RRB-``, and ``_`` for spaces."""
    return "_".join(token.translate(_TREEBANK).split()) or "_"


def _escape(token: str) -> str:
    return _SPECIAL.sub(r"\\\g<0>", token) or _NOTHING


def _unescape(text: str) -> str:
    return "" if text == _NOTHING else _ESCAPE.sub(r"\1", text)


def _children(children: Iterable["Tree | str"]) -> tuple["Tree | str", ...]:
    return tuple(children)


@frozen(eq=False, repr=False, getstate_setstate=False)
class Tree:
    """A label over a sequence of subtrees and tokens.

    ``str(tree)`` is lossless: a backslash guards brackets, spaces and backslashes.
    """

    label: str
    children: tuple["Tree | str", ...] = field(default=(), converter=_children)

    @classmethod
    def from_string(cls, text: str) -> Self:
        """Read one tree from bracket text. The root may lack a label."""

        def error(cause: str, position: int) -> FormatError:
            line, column = text.count("\n", 0, position), position - text.rfind("\n", 0, position)
            return FormatError(f"{cause} (column {column})", "<tree>", line + 1)

        tree = None
        unclosed: list[tuple[str, list[Tree | str], int]] = []
        for piece in _PIECE.finditer(text):
            if tree is not None:
                raise error(f"{piece[0]!r} follows the end of the tree", piece.start())
            if piece[0].startswith("("):
                unclosed.append((_unescape(piece["label"] or ""), [], piece.start()))
            elif not unclosed:
                raise error(f"a tree starts with '(', not {piece[0]!r}", piece.start())
            elif piece["leaf"]:
                unclosed[-1][1].append(_unescape(piece["leaf"]))
            else:
                label, children, _ = unclosed.pop()
                if unclosed:
                    unclosed[-1][1].append(cls(label, children))
                else:
                    tree = cls(label, children)
        if unclosed:
            raise error("this bracket is never closed", unclosed[-1][2])
        if tree is None:
            raise error("there is no tree", 0)
        return tree

    def leaves(self) -> list[str]:
        """The tokens, from left to right."""
        return [node for node in self._walk() if isinstance(node, str)]

    def subtrees(self) -> Iterator["Tree"]:
        """This tree and all trees in it, in preorder."""
        return (node for node in self._walk() if isinstance(node, Tree))

    def spans(self) -> list[tuple[str, int, int]]:
        """``(label, start, end)`` for each subtree, in postorder. It covers ``[start:end]``."""
        spans, unclosed, position = [], [], 0
        for node in self._walk():
            if isinstance(node, Tree):
                unclosed.append((node.label, position))
            elif node is None:
                spans.append((*unclosed.pop(), position))
            else:
                position += 1
        return spans

    def to_treebank(self) -> str:
        """Bracket text as other tools expect it: no backslashes, and ``-LRB-`` for ``(``."""
        return self._text(treebank_token)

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
            if isinstance(node, Tree):
                # Without a label, a first token would be taken for one.
                bare = not node.label and not (node.children and isinstance(node.children[0], str))
                pieces.append(
                    f" ({'' if bare else write(node.label)}{'' if node.children else ' '}"
                )
            else:
                pieces.append(")" if node is None else f" {write(node)}")
        return "".join(pieces)[1:]

    def __str__(self) -> str:
        return self._text(_escape)

    def __repr__(self) -> str:
        return f"Tree.from_string({str(self)!r})"

    def __eq__(self, other: object) -> bool:
        return str(self) == str(other) if isinstance(other, Tree) else NotImplemented

    def __hash__(self) -> int:
        return hash(str(self))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self).from_string, (str(self),)
