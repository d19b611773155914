"""Reads as much of CoNLL-U as the recipe needs."""

from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import NamedTuple

from hastar.formats.files import PathLike
from hastar.formats.text import read_lines


class Token(NamedTuple):
    """``head`` is a position from 0, or −1 for the root."""

    word: str
    tag: str
    head: int
    relation: str


class Annotated(NamedTuple):
    text: str
    tokens: list[Token]
    begins_paragraph: bool


def read_conllu(path: PathLike) -> Iterator[Annotated]:
    """The sentences, without empty nodes, and with the parts of a word such as *don't*."""
    for is_filled, group in groupby(read_lines(path), bool):
        if not is_filled:
            continue
        lines = list(group)
        rows = [line.split("\t") for line in lines if line.partition("\t")[0].isdigit()]
        [text] = (x.removeprefix("# text = ") for x in lines if x.startswith("# text = "))
        tokens = [Token(row[1], row[4], int(row[6]) - 1, row[7]) for row in rows]
        yield Annotated(text, tokens, any(x.startswith(("# newpar", "# newdoc")) for x in lines))


def paragraphs(sentences: Iterable[Annotated]) -> list[list[Annotated]]:
    found: list[list[Annotated]] = []
    for sentence in sentences:
        if sentence.begins_paragraph or not found:
            found.append([])
        found[-1].append(sentence)
    return found
