"""Write each word's surprisal in bits, as CSV."""

import math
import re
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Iterable, Iterator
from itertools import pairwise

from tqdm import tqdm

from hastar import NoParse, Parser, Sentence
from hastar.cli import arguments
from hastar.cli.paths import file_or_stdin, reads
from hastar.cli.reading import input_lines
from hastar.cli.streaming import progress_total
from hastar.formats.readers import load_context_free
from hastar.inputs.tokenizer import tokenize

_FORMULA = re.compile(r"'*[-+=@\t\r]")


def configure(parser: ArgumentParser) -> None:
    arguments.add_grammar(parser)
    group = parser.add_argument_group("input and output")
    add = group.add_argument
    what = "a sentence a line (default: stdin)"
    reads(group, "file", files=file_or_stdin, nargs="?", default="-", metavar="FILE", help=what)
    add("--tokenize", action="store_true", help="each line is raw English text")
    arguments.add_input_encoding(group)
    add("--verbatim", action="store_true", help="put no ' before words that begin with = + - or @")
    arguments.add_limits(parser, workers=False)


def run(args: Namespace) -> int:
    measured = failed = 0
    with input_lines(args.file, args.input_encoding or args.encoding) as lines:
        total = progress_total(lines, iter)
        grammar = load_context_free(args.grammar, **arguments.grammar_options(args))
        parser = Parser(grammar, **arguments.limits_of(args))
        parser.prefix()  # which refuses a grammar that has no distribution
        print("sentence,position,word,surprisal", flush=True)
        hidden = True if sys.stdout.isatty() else None
        given = lines if args.tokenize else lines.of_tokens()
        progress = tqdm(given, total=total, unit=" sentences", disable=hidden, leave=False, delay=1)
        for number, line in enumerate(progress, 1):
            tokens = Sentence(tokenize(line) if args.tokenize else line).tokens
            logs, cause = _log_probs(parser, tokens)
            for position, (word, bits) in enumerate(zip(tokens, _bits(logs), strict=True), 1):
                print(number, position, _field(word, args.verbatim), bits, sep=",")
            sys.stdout.flush()
            if cause:
                progress.write(f"hastar: {lines.source.name}:{number}: {cause}", sys.stderr)
            measured, failed = measured + bool(tokens and not cause), failed + bool(cause)
    return 1 if failed and not measured else 0


def _log_probs(parser: Parser, tokens: tuple[str, ...]) -> tuple[list[float], str]:
    """With what went wrong, if anything."""
    try:
        logs = parser.prefix_log_probs(tokens)
    except NoParse as failure:
        return [math.nan] * len(tokens), str(failure)
    if -math.inf in logs:
        return logs, f"the word {tokens[logs.index(-math.inf)]!r} cannot stand there."
    return logs, ""


def _bits(logs: Iterable[float]) -> Iterator[str]:
    """R and pandas both read Inf and NA."""
    for before, after in pairwise([0.0, *logs]):
        bits = (before - after) / math.log(2)
        yield "NA" if math.isnan(bits) else "Inf" if bits == math.inf else f"{max(0.0, bits):.6f}"


def _field(word: str, verbatim: bool) -> str:
    """A spreadsheet would take some words for formulas."""
    text = f"'{word}" if _FORMULA.match(word) and not verbatim else word
    return '"' + text.replace('"', '""') + '"'
