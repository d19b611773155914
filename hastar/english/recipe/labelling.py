"""Model-labelled trees: a parser's phrases over the tags and dependencies that people gave.

The dependencies leave the parser little but the labels, and the order in which a head takes its
dependents.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations

from hastar.english.recipe.conllu import Token
from hastar.english.recipe.conventions import gum_tag
from hastar.grammar import Grammar
from hastar.inputs import Sentence
from hastar.parser import Parser
from hastar.results import Parse
from hastar.trees import Tree, treebank_token

LONGEST = 70  # tokens

_PHRASES = {"nsubj", "csubj", "obj", "iobj", "obl", "nmod", "appos", "advcl", "acl", "ccomp"}
_LOOSE = {"punct", "fixed"}  # whose heads say little of the phrases
_UNGRAMMATICAL = {"goeswith", "reparandum"}
_SMALL_CLAUSES = ({"obj", "xcomp"}, {"iobj", "xcomp"})  # as in *want [you to know]*
_ENCLOSING = {"``", "''", "-LRB-", "-RRB-"}


def labelled(sentences: Iterable[Sequence[Token]], grammar: Grammar, threads: int) -> list[Tree]:
    """The trees of those sentences whose dependencies some tree of the grammar agrees with."""
    inputs = [constrained(tokens) for tokens in sentences if _is_usable(tokens)]
    results = Parser(grammar, decoder="max-rule").parse_many(inputs, threads)
    return [result.tree for result in results if isinstance(result, Parse)]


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
        return {token.relation for token in tops.values()} in _SMALL_CLAUSES
    heads = {token.head for i, token in firm if not start <= i < end}
    return all(head in tops for head in heads if start <= head < end)
