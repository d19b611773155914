"""Parses raw text with the built-in English model."""

from collections.abc import Sequence
from functools import cache
from typing import Any

from attrs import evolve, frozen

from hastar.errors import expect
from hastar.formats.readers import BUILT_IN, load_grammar
from hastar.grammar import Grammar, Rule
from hastar.inputs import Tokens
from hastar.inputs.tokenizer import split_sentences
from hastar.parser import Parser
from hastar.results import Parse, R
from hastar.settings import Decoder
from hastar.trees import Tree


def parse(text: Tokens, *, decoder: Decoder = "viterbi") -> Parse[Rule]:
    """Parse English text, or a list of tokens. Several sentences go under one root.

    ``decoder="max-rule"`` gives better trees, but is approximate.
    """
    sentences = split_sentences(text) if isinstance(text, str) else [list(text)]
    return parse_sentences(_parser(decoder), sentences)


@cache
def _parser(decoder: Decoder) -> Parser[Rule]:
    return Parser(expect(load_grammar(BUILT_IN["english"]), Grammar, "the model"), decoder=decoder)


def parse_sentences(parser: Parser[R], sentences: Sequence[list[str]]) -> Parse[R]:
    """Parse each sentence for itself, and join the results."""
    return joined([parser.parse(sentence) for sentence in sentences or [[]]])


def joined(parses: Sequence[Parse[R]]) -> Parse[R]:
    """One parse for those of some sentences in a row. Their scores and work add up."""
    first = parses[0]
    if len(parses) == 1:
        return first
    stats = evolve(
        first.stats,
        levels=(),
        seconds=sum(part.stats.seconds for part in parses),
        assignments=sum(part.stats.assignments for part in parses),
        left_on_agenda=sum(part.stats.left_on_agenda for part in parses),
        operations=sum(part.stats.operations for part in parses),
    )
    return Parse(
        tuple(token for part in parses for token in part.tokens),
        tuple(rule for part in parses for rule in part.derivation),
        sum(part.log_prob for part in parses),
        stats,
        Joiner(tuple(parses)),
        exact=first.exact,
        partial=any(part.partial for part in parses),
    )


@frozen
class Joiner:
    """Builds one tree from those of several sentences."""

    parts: tuple[Parse, ...]

    def __call__(self, tokens: tuple[str, ...], rules: tuple[Any, ...], annotated: bool, /) -> Tree:
        trees = [part.annotated_tree if annotated else part.tree for part in self.parts]
        # A root such as ROOT only wraps the sentence's phrase, so one of it is enough.
        wrappers = all(len(tree.children) == 1 for tree in trees)
        return Tree(trees[0].label, [tree.children[0] if wrappers else tree for tree in trees])
