"""The attributes of spaCy's spans and tokens, all of which follow from each sentence's tree.

Phrases are found by their characters, so they stay right when tokens are merged or split.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator
from functools import partial
from operator import attrgetter
from typing import Any
from weakref import WeakKeyDictionary

from attrs import define, field
from spacy.tokens import Doc, Span, Token

from hastar.formats.grammars.starts import ROOTS
from hastar.trees import Tree

STORED = "tree_text", "log_prob", "parse_error"  # text and numbers, which a `Doc` can save

_START = attrgetter("start")


@define(eq=False)
class _Node:
    """A node of a tree, or a word without a tag, over these characters of the document."""

    tree: Tree | str
    start: int
    end: int
    parent: "_Node | None"
    children: list["_Node"] = field(factory=list)

    @property
    def is_phrase(self) -> bool:
        return isinstance(self.tree, Tree) and not self.tree.is_tag

    @property
    def is_wrapper(self) -> bool:
        is_root = not self.parent and isinstance(self.tree, Tree) and self.tree.label in ROOTS
        return is_root and len(self.children) == 1

    def span_in(self, doc: Doc) -> Span | None:
        """None if a token reaches out of it."""
        label = self.tree.label if isinstance(self.tree, Tree) and self.is_phrase else ""
        return doc.char_span(self.start, self.end, label)


_PREORDERS = WeakKeyDictionary[Doc, list[_Node]]()


def forget(doc: Doc) -> None:
    """Remove what an earlier run has stored, even for sentences that are none any more."""
    _PREORDERS.pop(doc, None)
    for key in [key for name in STORED for key in _keys(doc, name)]:
        del doc.user_data[key]


def _keys(doc: Doc, name: str) -> list[tuple[Any, ...]]:
    """spaCy stores an attribute under ``("._.", name, start, end)``."""
    return [key for key in doc.user_data if isinstance(key, tuple) and key[:2] == ("._.", name)]


def _preorder(doc: Doc) -> list[_Node]:
    if not _PREORDERS.get(doc):
        text, nodes = doc.text, []
        for key in sorted(_keys(doc, "tree_text")):
            if written := doc.user_data[key]:
                nodes += _nodes(Tree.from_string(written), text, key[2])
        _PREORDERS[doc] = nodes
    return _PREORDERS[doc]


def _nodes(tree: Tree, text: str, offset: int) -> list[_Node]:
    """In preorder, without those that cover no word."""
    nodes: list[_Node] = []
    todo: list[tuple[Tree | str, _Node | None]] = [(tree, None)]
    while todo:
        item, parent = todo.pop()
        nodes.append(node := _Node(item, len(text), 0, parent))
        if isinstance(item, Tree) and not item.is_tag:
            todo += [(child, node) for child in reversed(item.children)]
        else:
            word = item if isinstance(item, str) else str(item.children[0])
            node.start = max(text.find(word, offset), offset)
            node.end = offset = node.start + len(word)
    for node in reversed(nodes):
        node.children.reverse()
        if node.parent and node.start < node.end:
            node.parent.children.append(node)
            node.parent.start, node.parent.end = node.start, max(node.parent.end, node.end)
    return [node for node in nodes if node.start < node.end]


def _within(span: Span) -> list[_Node]:
    nodes = _preorder(span.doc)
    first, last = (bisect_left(nodes, x, key=_START) for x in (span.start_char, span.end_char))
    return [node for node in nodes[first:last] if node.end <= span.end_char]


def _bounds(span: Span) -> tuple[int, int]:
    """Its characters, without any spaces at its ends."""
    words = [token for token in span if not token.is_space]
    return (words[0].idx, words[-1].idx + len(words[-1])) if words else (0, 0)


def _chain(span: Span) -> list[_Node]:
    """The nodes over just this span, from the top."""
    bounds = _bounds(span)
    return [x for x in _within(span) if (x.start, x.end) == bounds and not x.is_wrapper]


def constituents(span: Span) -> list[Span]:
    """The phrases in the span, each with its label, in preorder."""
    spans = (node.span_in(span.doc) for node in _within(span) if node.is_phrase)
    return [found for found in spans if found is not None]


def labels(span: Span) -> tuple[str, ...]:
    return tuple(x.tree.label for x in _chain(span) if isinstance(x.tree, Tree) and x.is_phrase)


def parse_string(span: Span) -> str | None:
    top = next((node.tree for node in _chain(span)), None)
    return top.to_treebank() if isinstance(top, Tree) else top


def parent(span: Span) -> Span | None:
    """The smallest phrase that has the span's words and more."""
    nodes, (start, end) = _preorder(span.doc), _bounds(span)
    place = bisect_right(nodes, start, key=_START)
    node = nodes[place - 1] if place and start < end else None
    while node:
        is_larger = node.end >= end and node.end - node.start > end - start
        if is_larger and (found := node.span_in(span.doc)) is not None:
            return found
        node = node.parent
    return None


def children(span: Span) -> Iterator[Span]:
    """The largest phrases and the single tokens that it consists of."""
    bounds, doc = _bounds(span), span.doc
    phrases = (x.span_in(doc) for x in _within(span) if (x.start, x.end) != bounds)
    largest = {x.start: x for x in reversed(list(phrases)) if x is not None}
    place = span.start
    while len(span) > 1 and place < span.end:
        child = largest.get(place, doc[place : place + 1])
        if not doc[place].is_space:
            yield child
        place = child.end


def _tree(sentence: Span) -> Tree | None:
    return sentence._.tree_text and Tree.from_string(sentence._.tree_text)


def _of_token(getter: Callable[[Span], object], token: Token) -> object:
    return getter(token.doc[token.i : token.i + 1])


def register() -> None:
    """Take the names that benepar has too. Making the pipe does that."""
    for getter in constituents, labels, parse_string, parent, children:
        Span.set_extension(getter.__name__, getter=getter, force=True)
    for getter in labels, parse_string, parent:
        Token.set_extension(getter.__name__, getter=partial(_of_token, getter), force=True)


for _name in STORED:
    Span.set_extension(_name, default=None, force=True)
Span.set_extension("tree", getter=_tree, force=True)
