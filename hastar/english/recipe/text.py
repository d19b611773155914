"""The text without trees that the teacher labels."""

from collections.abc import Iterator
from pathlib import Path

from hastar.formats.text import read_lines
from hastar.grammar import Grammar
from hastar.parser import Parser
from hastar.results import Parse
from hastar.trees import treebank_token

RUNNING_TEXT = "masc", "onestop", "wikitext", "wikisplit", "addresses"
AS_THEY_ARE = 4  # one in so many of WordNet's sentences keeps its small letter and its open end


def sentences(data: Path, grammar: Grammar, threads: int) -> list[tuple[str, ...]]:
    """Each only once. The grammar tells WordNet's sentences from its phrases."""
    found = [tokens for name in RUNNING_TEXT for tokens in _read(data, name)]
    return list(dict.fromkeys([*found, *_punctuated(_read(data, "wordnet"), grammar, threads)]))


def _read(data: Path, name: str) -> list[tuple[str, ...]]:
    lines = read_lines(data / "text" / f"{name}.txt.gz")
    return [tuple(map(treebank_token, line.split())) for line in lines if line.strip()]


def _punctuated(
    examples: list[tuple[str, ...]], grammar: Grammar, threads: int
) -> Iterator[tuple[str, ...]]:
    """They are the only short sentences in bulk, but a dictionary prints no full stop."""
    results = Parser(grammar).parse_many(examples, threads)
    for number, (tokens, result) in enumerate(zip(examples, results, strict=True)):
        is_sentence = isinstance(result, Parse) and "(ROOT (S " in str(result.tree)
        if is_sentence and number % AS_THEY_ARE and tokens[-1].isalnum():
            yield tokens[0][0].upper() + tokens[0][1:], *tokens[1:], "."
        else:
            yield tokens
