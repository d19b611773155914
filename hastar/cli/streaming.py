"""Answers each input in turn, wherever the work is done, and writes the answers as they come."""

import re
import sys
from argparse import Namespace
from collections.abc import Callable, Iterable
from contextlib import ExitStack, closing
from typing import Any, NamedTuple, TextIO

from tqdm import tqdm

from hastar import NoParse, UsageError
from hastar.cli.reading import ONE_LINE_EACH, input_lines, inputs_of, source_of
from hastar.errors import Reason
from hastar.parser.batches import Job, mapped


class Answer(NamedTuple):
    """The output for one input, and why it has no parse, if so."""

    text: str
    failure: NoParse | None = None


def stream(args: Namespace, prepare: Callable[[], Job[Answer]]) -> int:
    """Open the input, call ``prepare`` for a job, and run that on every input."""
    with ExitStack() as stack:
        lines = stack.enter_context(input_lines(args.file, args.encoding))
        inputs, ready = inputs_of(args, lines), lines.readiness(args.input in ONE_LINE_EACH)
        client = stack.enter_context(_connect(args.dask)) if args.dask else None
        answers = stack.enter_context(
            closing(mapped(prepare(), inputs, ready, args.threads, client))
        )
        return write_answers(answers, source_of(args.file), sys.stdout)


def write_answers(answers: Iterable[Answer], source: str, out: TextIO) -> int:
    """Return 1 if there were sentences and not one of them had a parse."""
    parsed = failed = 0
    typing = source == "<stdin>" and sys.stdin.isatty()
    hidden = True if typing else None  # None leaves it to tqdm, which draws only on a terminal
    with tqdm(answers, unit=" sentences", disable=hidden, leave=False, delay=1) as progress:
        for number, (text, failure) in enumerate(progress, 1):
            if not progress.disable and (failure or out.isatty()):
                progress.clear()
            if text.startswith("#BOS "):  # NeGra export numbers its sentences
                text = re.sub(r"(?m)^(#[BE]OS) 1$", rf"\1 {number}", text)
            out.write(text + "\n")
            out.flush()
            if failure is None:
                parsed += 1
            elif failure.reason != Reason.EMPTY:
                failed += 1
                print(f"hastar: {source}:{number}: {failure}", file=sys.stderr)
    return 1 if failed and not parsed else 0


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise UsageError(
            "--dask needs Dask. Install hastar with its extra: hastar[dask]."
        ) from None
    try:
        return Client(address, timeout=10)
    except (OSError, ValueError) as error:
        raise UsageError(f"no Dask scheduler answers at {address}: {error}") from None
