"""Changes to trees: those that tidy a treebank, and a binarisation that can be undone."""

import re
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

from hastar.trees.tree import Tree

Children: TypeAlias = Sequence[Tree | str]
Node: TypeAlias = Callable[[str, Children, str | None], Children]
Leaf: TypeAlias = Callable[[str], str]

_FUNCTION_TAGS = re.compile(r"(?<=.)[-=].*")
_FEATURES = re.compile(r"(?<=.)##.*##$")
_MARKS = re.compile(r"[%@^|]")


class _Open(NamedTuple):
    """A node that is being rebuilt."""

    label: str
    remaining: Iterator[Tree | str]
    rebuilt: list[Tree | str]


def rebuild(tree: Tree, node: Node, leaf: Leaf | None = None) -> Children:
    """Replace each node, from the bottom up, by ``node(label, new children, parent's label)``.

    ``leaf`` replaces each token, from left to right.
    """
    stack = [_Open(tree.label, iter(tree.children), [])]
    while True:
        top = stack[-1]
        child = next(top.remaining, None)
        if isinstance(child, Tree):
            stack.append(_Open(child.label, iter(child.children), []))
        elif child is not None:
            top.rebuilt.append(leaf(child) if leaf else child)
        else:
            stack.pop()
            if not stack:
                return node(top.label, top.rebuilt, None)
            parent = stack[-1]
            parent.rebuilt.extend(node(top.label, top.rebuilt, parent.label))


def rebuild_tree(tree: Tree, node: Node, leaf: Leaf | None = None) -> Tree:
    """`rebuild`, where the root stays one tree or is left empty."""
    roots = rebuild(tree, node, leaf)
    return roots[0] if roots and isinstance(roots[0], Tree) else Tree(tree.label)


def map_leaves(tree: Tree, leaf: Leaf) -> Tree:
    """The same tree with each token replaced, from left to right."""
    return rebuild_tree(tree, lambda label, children, _: [Tree(label, children)], leaf)


def category(label: str) -> str:
    """A phrase's label without function tags and indices: NP for ``NP-SBJ-1``. ``-X-`` stays."""
    label = part_of_speech(label)
    return label if label.startswith("-") else _FUNCTION_TAGS.sub("", label)


def part_of_speech(tag: str) -> str:
    """A tag without the features of SPMRL: NC for ``NC##lem=chat##``. ``N-sg`` stays whole."""
    return _FEATURES.sub("", tag) if "##" in tag else tag


def clean(tree: Tree) -> Tree:
    """Drop function tags, traces and empty nodes, and merge a phrase with a like only child."""

    def node(label: str, children: Children, parent: str | None) -> Children:
        if label == "-NONE-" or not children:
            return []
        first, is_alone = children[0], len(children) == 1
        if is_alone and isinstance(first, str):
            return [Tree(part_of_speech(label), children)]
        label = category(label)
        if is_alone and isinstance(first, Tree) and first.label == label:
            return children
        return [Tree(label, children)]

    return rebuild_tree(tree, node)


def binarize(tree: Tree, *, horizontal: int | None = None, parents: bool = False) -> Tree:
    """Give no node more than two children, by nesting them to the left. `unbinarize` undoes it.

    A new node, such as ``@NP|DT.JJ``, remembers the last ``horizontal`` labels under it, or all.
    With ``parents``, a phrase also remembers its parent: ``NP^S``.
    """

    def node(label: str, children: Children, parent: str | None) -> Children:
        label = _escape(label)
        if parents and parent is not None and any(isinstance(c, Tree) for c in children):
            label += f"^{_escape(parent)}"
        if len(children) <= 2:
            return [Tree(label, children)]
        names = [c.label.partition("^")[0] if isinstance(c, Tree) else "" for c in children]
        left = children[0]
        for end in range(2, len(children)):
            start = 0 if horizontal is None else max(end - horizontal, 0)
            memory = names[start:end]
            name = f"@{label}|{'.'.join(memory)}" if memory else f"@{label}"
            left = Tree(name, [left, children[end - 1]])
        return [Tree(label, [left, children[-1]])]

    return rebuild_tree(tree, node)


def unbinarize(tree: Tree) -> Tree:
    """The tree that `binarize` was given."""

    def node(label: str, children: Children, parent: str | None) -> Children:
        return children if is_added(label) else [Tree(original(label), children)]

    return rebuild_tree(tree, node)


def is_added(label: str) -> bool:
    """Whether `binarize` made this node."""
    return label.startswith("@")


def original(label: str) -> str:
    """A label of `binarize` without its annotations."""
    escaped = re.split("[|^]", label)[0]
    return re.sub("%(..)", lambda code: chr(int(code[1], 16)), escaped)


def _escape(label: str) -> str:
    return _MARKS.sub(lambda mark: f"%{ord(mark[0]):X}", label)
