"""Model-labelled trees: a parser's phrases over the tags and dependencies that people gave.

The dependencies leave the parser little but the labels, and the order in which a head takes its
dependents.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations

from hastar.english.recipe.conllu import Token
from hastar.english.recipe.conventions import gum_tag
from hastar.inputs import Sentence
from hastar.parser import Parser
from hastar.results import Parse
from hastar.trees import Tree, treebank_token

LONGEST = 70  # tokens

_PHRASES = {"nsubj", "csubj", "obj", "iobj", "obl", "nmod", "appos", "advcl", "acl", "ccomp"}
_LOOSE = {"punct", "fixed"}  # whose heads say little of the phrases
_UNGRAMMATICAL = {"goeswith", "reparandum"}
_SMALL_CLAUSES = ({"obj", "xcomp"}, {"iobj", "xcomp"})  # as in *want [you to know]*
_COPULAR = {"cop", "nsubj"}  # whose predicate has moved, as in *where [is it]*
_MARKER = re.compile(r"((NFP|SYM|-LRB-) )?LS ((\.|-RRB-|:) )*")  # its tags
_ENCLOSING = {"``", "''", "-LRB-", "-RRB-"}


def labelled(sentences: Iterable[Sequence[Token]], parser: Parser, threads: int) -> list[Tree]:
    """The trees of those sentences whose dependencies some tree of the grammar agrees with."""
    usable = [_marker_and_item(tokens) for tokens in sentences if _is_usable(tokens)]
    results = parser.parse_many([constrained(item) for _, item in usable], threads)
    pairs = zip(usable, results, strict=True)
    return [_marked(x.tree, marker) for (marker, _), x in pairs if isinstance(x, Parse)]


def _marker_and_item(tokens: Sequence[Token]) -> tuple[Sequence[Token], Sequence[Token]]:
    """The treebanks have too few numbered lists for a parser to place their markers."""
    match = _MARKER.match("".join(f"{token.tag} " for token in tokens))
    size = match[0].count(" ") if match else 0
    if size == len(tokens) or any(token.head < 0 for token in tokens[:size]):
        return (), tokens
    return tokens[:size], [x._replace(head=max(x.head - size, -1)) for x in tokens[size:]]


def _marked(tree: Tree, marker: Sequence[Token]) -> Tree:
    """As in the Penn Treebank, the marker is the first phrase within its item."""
    top = tree.children[0]
    if not (marker and isinstance(top, Tree)):
        return tree
    tags = [Tree(gum_tag(x.tag, x.word), [treebank_token(x.word)]) for x in marker]
    label, item = ("X", [top]) if top.is_tag else (top.label, top.children)
    return Tree(tree.label, [Tree(label, [Tree("LST", tags), *item]), *tree.children[1:]])


def _is_usable(tokens: Sequence[Token]) -> bool:
    arcs = [sorted((i, t.head)) for i, t in enumerate(tokens) if t.relation not in _LOOSE]
    crosses = any(a < c < b < d for (a, b), (c, d) in combinations(sorted(arcs), 2))
    is_clean = not any(token.relation in _UNGRAMMATICAL for token in tokens)
    return len(tokens) <= LONGEST and is_clean and not crosses


def constrained(tokens: Sequence[Token]) -> Sentence:
    """The sentence with its tags, and with what its dependencies say of its phrases."""
    spans = combinations(range(len(tokens) + 1), 2)
    return Sentence(
        [treebank_token(token.word) for token in tokens],
        tags=[gum_tag(token.tag, token.word) for token in tokens],
        required=_arguments(tokens),
        forbidden=[(i, j) for i, j in spans if j - i > 1 and not _may_be_a_phrase(tokens, i, j)],
    )


def _arguments(tokens: Sequence[Token]) -> Iterator[tuple[int, int]]:
    """The spans of arguments and of modifiers, unless quotes may or may not be part of them."""
    below = [[position] for position in range(len(tokens))]
    for position, token in enumerate(tokens):
        head = -1 if token.relation == "punct" else token.head
        while head >= 0:
            below[head].append(position)
            head = tokens[head].head
    for token, positions in zip(tokens, below, strict=True):
        start, end = min(positions), max(positions) + 1
        if token.relation.partition(":")[0] in _PHRASES and token.relation != "nmod:desc":
            around = {tokens[i].tag for i in (start - 1, end) if 0 <= i < len(tokens)}
            if end - start > 1 and not around & _ENCLOSING:
                yield start, end


def _may_be_a_phrase(tokens: Sequence[Token], start: int, end: int) -> bool:
    """Whether one word heads the span, and no other in it has a dependent outside."""
    firm = [(i, token) for i, token in enumerate(tokens) if token.relation not in _LOOSE]
    tops = {i: t for i, t in firm if start <= i < end and not start <= t.head < end}
    if len(tops) > 1:
        relations = {token.relation for token in tops.values()}
        has_one_head = len({token.head for token in tops.values()}) == 1
        return relations in _SMALL_CLAUSES or (has_one_head and relations >= _COPULAR)
    heads = {token.head for i, token in firm if not start <= i < end}
    return all(head in tops for head in heads if start <= head < end)
