"""Reads a command's input as sentences or lattices."""

import argparse
import io
import json
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any, cast, get_args

from attrs import evolve, field, frozen

from hastar import HastarError, Lattice, Sentence, UsageError
from hastar.cli.arguments import add_input_encoding, warn_of
from hastar.cli.paths import file_or_stdin, reads
from hastar.formats.lattices import Scores
from hastar.formats.source import Source, quoted, reading
from hastar.formats.text import decode_blocks, opened
from hastar.parser.windows import Ready, is_on_disk
from hastar.spaces import split

ONE_LINE_EACH = ("tokens", "tagged", "json")  # the formats in which a line is an input

_ONE_TOKEN = "took a line for one token: its spaces are no-break or wide ones, which part no tokens"


def add_input(parser: argparse.ArgumentParser) -> None:
    """The input file, its format, and constraints on every sentence."""
    group = parser.add_argument_group("input")
    add = group.add_argument
    reads(
        group,
        "file",
        files=file_or_stdin,
        nargs="?",
        default="-",
        metavar="FILE",
        help="(default: standard input)",
    )
    add(
        "--input",
        choices=["tokens", "tagged", "json", "text", "slf", "plf"],
        default="tokens",
        help="a line of tokens (default), of word/TAG, or of JSON with tokens, tags, required, "
        "forbidden, tag_scores and span_scores; running English text, with a result for each "
        "sentence; or word lattices",
    )
    add("--tokenize", action="store_true", help="each line is raw English text")
    add(
        "--abbreviation",
        action="append",
        default=[],
        metavar="WORD",
        help="one more whose full stop ends no sentence of raw text",
    )
    add("--scores", choices=get_args(Scores), help="what PLF's numbers are (default: recognised)")
    add_input_encoding(group)
    span: dict[str, Any] = {"action": "append", "type": _span, "metavar": "I:J", "default": []}
    add("--require", **span, help="tokens[I:J] must be a phrase")
    add("--forbid", **span, help="tokens[I:J] must not be a phrase")


def _span(text: str) -> tuple[int, int]:
    start, _, end = text.partition(":")
    if not (start.isdecimal() and end.isdecimal()):
        raise argparse.ArgumentTypeError(f"expected a span like 1:3, got {text!r}")
    return int(start), int(end)


def warn_of_idle_input_flags(args: argparse.Namespace) -> None:
    if args.input != "plf":
        warn_of(args, "--scores", "without --input plf")
    if args.input in ("slf", "plf"):
        warn_of(args, "--tokenize", "on lattices")
    if not (args.tokenize or args.input == "text"):
        warn_of(args, "--abbreviation", "without --tokenize or --input text")


class Lines:
    """The lines of a stream of any size, each as soon as it has arrived."""

    def __init__(self, stream: io.BufferedReader, source: Source, encoding: str | None) -> None:
        self.source, self.encoding = source, encoding
        self._stream, self._on_disk = stream, is_on_disk(stream)
        self._blocks = decode_blocks(stream, source, encoding)
        self._arrived: deque[str] = deque()

    def count(self, read: Callable[["Lines"], Iterable[object]]) -> int | None:
        """How many inputs ``read`` finds, if the stream is a sound file that is yet unread."""
        if not self._on_disk:
            return None
        start, total = self._stream.tell(), None
        with suppress(HastarError):  # which will come again, in its turn
            total = sum(1 for _ in read(Lines(self._stream, Source(""), self.encoding)))
        self._stream.seek(start)
        return total

    def __iter__(self) -> Iterator[str]:
        for block in self._blocks:
            self._arrived += block
            while self._arrived:
                yield self._arrived.popleft()

    def of_tokens(self) -> Iterator[str]:
        """The lines, where spaces are to part tokens. Other spaces than ASCII's do not."""
        for number, line in enumerate(self, 1):
            if not line.isascii() and len(split(line)) == 1 and len(line.split()) > 1:
                self.source.note(_ONE_TOKEN, number)
            yield line

    def readiness(self, one_line_each: bool) -> Ready | None:
        """Tells whether the next input is at hand. A line says nothing of an input of several."""
        if self._on_disk:
            return lambda: True
        return (lambda: bool(self._arrived)) if one_line_each else None


@contextmanager
def input_lines(file: str, encoding: str | None) -> Iterator[Lines]:
    """The lines of a file, or of standard input for ``-``."""
    with reading("<stdin>" if file == "-" else file) as source:
        if file == "-":
            yield Lines(cast(io.BufferedReader, sys.stdin.buffer), source, encoding)
        else:
            with opened(file) as stream:
                yield Lines(stream, source, encoding)


def inputs_of(args: argparse.Namespace, lines: Lines) -> Iterator[Sentence | Lattice]:
    """What the lines hold, in the format that `add_input` asked for."""
    if args.input not in ("slf", "plf"):
        yield from _sentences(args, lines)
        return
    if args.require or args.forbid:
        raise UsageError("a lattice takes no required or forbidden spans.")
    from hastar.formats.lattices.plf import plf_lattices
    from hastar.formats.lattices.slf import slf_lattices
    from hastar.formats.recognition import explained

    with explained(args.file, "lattices", lines.encoding, args.input):
        if args.input == "slf":
            yield from slf_lattices(lines, lines.source, lines.encoding)
        else:
            yield from plf_lattices(lines, lines.source, args.scores)


@frozen(getstate_setstate=False)
class RawLine(Sentence):
    """The tokens of a line of text, which may hold several sentences."""

    sentences: list[list[str]] = field(eq=False, kw_only=True)

    @classmethod
    def of(cls, abbreviations: list[str], line: str) -> Sentence:
        from hastar.inputs.tokenizer import split_sentences

        sentences = split_sentences(line, abbreviations=abbreviations)
        return cls([token for tokens in sentences for token in tokens], sentences=sentences)


def _sentences(args: argparse.Namespace, given: Lines) -> Iterator[Sentence]:
    if args.tokenize and args.input not in ("tokens", "text"):
        raise UsageError(f"--tokenize does not go with --input {args.input}.")
    read, lines = _READERS[args.input], iter(given)
    if args.input == "text":
        lines = _one_sentence_a_line(lines, args.abbreviation)
    elif args.tokenize:
        read = partial(RawLine.of, args.abbreviation)
    elif args.input != "json":
        lines = given.of_tokens()
    for number, line in enumerate(lines, 1):
        try:
            sentence = read(line)
            if sentence.tokens and (args.require or args.forbid):
                sentence = evolve(
                    sentence,
                    required=(*sentence.required, *args.require),
                    forbidden=(*sentence.forbidden, *args.forbid),
                )
        except UsageError as error:
            raise given.source.error(str(error), number) from None
        yield sentence


def paragraphs(lines: Iterable[str]) -> Iterator[dict[int, str]]:
    """The runs of lines that are not blank, each line under its number."""
    paragraph: dict[int, str] = {}
    for number, line in enumerate(lines, 1):
        if line.strip():
            paragraph[number] = line
        elif paragraph:
            yield paragraph
            paragraph = {}
    if paragraph:
        yield paragraph


def _one_sentence_a_line(lines: Iterable[str], abbreviations: list[str]) -> Iterator[str]:
    from hastar.inputs.tokenizer import split_sentences

    for paragraph in paragraphs(lines):
        for tokens in split_sentences("\n".join(paragraph.values()), abbreviations=abbreviations):
            yield " ".join(tokens)


def _from_json(line: str) -> Sentence:
    try:
        fields = json.loads(line) if line.strip() else {"tokens": []}
        known = {
            key: fields.get(key) or () for key in ("tags", "required", "forbidden", "tag_scores")
        }
        spans = {(label, i, j): score for label, i, j, score in fields.get("span_scores") or ()}
        return Sentence(fields["tokens"], **known, span_scores=spans)
    except UsageError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise UsageError(f'expected JSON like {{"tokens": ["a"]}}, found {quoted(line)}.') from None


_READERS: dict[str, Callable[[str], Sentence]] = {
    "tokens": Sentence,
    "text": Sentence,
    "tagged": Sentence.from_tagged,
    "json": _from_json,
}
