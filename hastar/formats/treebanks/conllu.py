"""Writes a tree's dependencies in the columns of CoNLL-U."""

import re
from collections.abc import Sequence

from hastar.formats.layouts import Head
from hastar.trees import Tree
from hastar.trees.crossing import with_positions
from hastar.trees.heads import ENGLISH, HeadRules, dependencies


def looks_like_conll(head: Head) -> bool:
    """Whether the lines have a number, five more columns, and then a head."""
    return head.mostly(r"[-.0-9]+(?:\t[^\t]+){5}\t(?:[0-9]+|_)\t")


def to_conllu(
    tree: Tree, rules: HeadRules = ENGLISH, heads: Sequence[int | None] | None = None
) -> str:
    """A line for each token, with its tag as XPOS and its head. Relations are root or dep.

    The ``heads`` are those that the rules find, unless they are given, as by `Parse.heads`.
    """
    tree = with_positions(tree)
    tags = {id(node.children[0]): node.label for node in tree.subtrees() if node.is_tag}
    rows: list[str] = []
    for word, head in zip(tree.leaves(), heads or dependencies(tree, rules), strict=True):
        link = ("0", "root") if head is None else (str(head + 1), "dep")
        rows.append(_row(len(rows) + 1, word, tags.get(id(word), ""), *link))
    return "".join(rows)


def unparsed_conllu(tokens: Sequence[str], reason: str) -> str:
    """The tokens without tags and heads, after a comment."""
    rows = (_row(number, word, "", "", "") for number, word in enumerate(tokens, 1))
    return f"# error = {_field(reason)}\n{''.join(rows)}"


def _row(number: int, word: str, tag: str, head: str, relation: str) -> str:
    fields = [str(number), word, "", "", tag, "", head, relation, "", ""]
    return "\t".join(map(_field, fields)) + "\n"


def _field(text: str) -> str:
    return re.sub(r"[\t\n\r]", " ", text) or "_"
