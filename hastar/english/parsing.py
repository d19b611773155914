"""Parses raw text with the built-in English model."""

import warnings
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from typing import Any

from attrs import evolve, frozen

from hastar.errors import NoParse, expect
from hastar.formats.grammars.starts import ROOTS
from hastar.formats.readers import BUILT_IN, load_grammar
from hastar.grammar import Grammar, Rule
from hastar.inputs import Scorer, Sentence, Tokens
from hastar.inputs.tokenizer import sentence_offsets
from hastar.neural.scorer import ENGLISH, NeuralScorer, load_scorer
from hastar.parser import Parser
from hastar.results import Parse, R, Violation
from hastar.settings import Decoder
from hastar.spaces import split
from hastar.trees import Tree


def parse(
    text: Tokens,
    *,
    decoder: Decoder = "viterbi",
    abbreviations: Iterable[str] = (),
    scorer: Scorer | bool = True,
) -> Parse[Rule]:
    """Parse English text, or a list of tokens. Several sentences go under one root.

    Args:
        decoder: ``max-rule`` is slower and approximate. Its trees are better only without a scorer.
        abbreviations: More words, such as ``"Hon."``, whose full stop ends no sentence.
        scorer: False for the grammar alone, or a scorer in place of the built-in one.
    """
    parser = _parser(decoder).with_scorer(built_in_scorer() if scorer is True else scorer)
    if not isinstance(text, str):
        tokens = Sentence(text).tokens
        if spaced := [token for token in tokens if len(split(token)) > 1]:
            warnings.warn(
                f"hastar.parse takes a list for the tokens of one sentence, but {spaced[0]!r:.60} "
                "holds a space. For many texts, call [hastar.parse(text) for text in texts].",
                stacklevel=2,
            )
        return parser.parse(tokens)
    sentences = sentence_offsets(text, abbreviations=abbreviations)
    tokenized = [[text[start:end] for start, end in sentence] for sentence in sentences]
    offsets = tuple(span for sentence in sentences for span in sentence)
    return evolve(parse_sentences(parser, tokenized), offsets=offsets)


@cache
def built_in_scorer() -> NeuralScorer:
    """The scorer that goes with the built-in English grammar. It is loaded once."""
    return load_scorer(ENGLISH)


@cache
def _parser(decoder: Decoder) -> Parser[Rule]:
    return Parser(expect(load_grammar(BUILT_IN["english"]), Grammar, "the model"), decoder=decoder)


def parse_sentences(parser: Parser[R], sentences: Sequence[list[str]]) -> Parse[R]:
    """Parse each sentence for itself, and join the results."""
    parses = []
    for result in parser.parse_many(sentences or [[]]):
        if isinstance(result, NoParse):
            raise result
        parses.append(result)
    return joined(parses)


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
        exact=all(part.exact for part in parses),
        partial=any(part.partial for part in parses),
        violations=tuple(_joined_violations(parses)),
        heads=first.heads and tuple(_joined_heads(parses)),
        score=sum(part.score for part in parses),
    )


def _joined_violations(parses: Sequence[Parse[R]]) -> Iterator[Violation]:
    shift = 0
    for part in parses:
        for violation in part.violations:
            yield evolve(violation, span=(violation.span[0] + shift, violation.span[1] + shift))
        shift += len(part.tokens)


def _joined_heads(parses: Sequence[Parse[R]]) -> list[int | None]:
    """The later sentences depend on the first."""
    heads: list[int | None] = []
    for part in parses:
        root, shift = heads.index(None) if heads else None, len(heads)
        heads += [root if head is None else head + shift for head in part.heads or ()]
    return heads


@frozen
class Joiner:
    """Builds one tree from those of several sentences."""

    parts: tuple[Parse, ...]

    def __call__(self, tokens: tuple[str, ...], rules: tuple[Any, ...], annotated: bool, /) -> Tree:
        trees = [part.annotated_tree if annotated else part.tree for part in self.parts]
        # A root such as ROOT only wraps the sentence's phrase, so one of it is enough.
        if trees[0].label in ROOTS or all(len(tree.children) == 1 for tree in trees):
            return Tree(trees[0].label, [child for tree in trees for child in tree.children])
        return Tree(trees[0].label, trees)
