"""Answers each input in turn, wherever the work is done, and writes the answers as they come."""

import logging
import re
import sys
from argparse import Namespace
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from typing import Any, NamedTuple, TextIO, TypeVar

from hastar import NoParse, UsageError
from hastar.cli.arguments import warn_of
from hastar.cli.process import collecting_seldom
from hastar.cli.reading import (
    ONE_LINE_EACH,
    Lines,
    input_lines,
    inputs_of,
    warn_of_idle_input_flags,
)
from hastar.errors import Reason
from hastar.parser.batches import Job, mapped

T = TypeVar("T")


class Answer(NamedTuple):
    """The output for one input, and why it has no parse, if so."""

    text: str
    failure: NoParse | None = None


def stream(args: Namespace, prepare: Callable[[], Job[Answer]]) -> int:
    """Open the input, call ``prepare`` for a job, and run that on every input."""
    warn_of_idle_input_flags(args)
    if args.dask:
        warn_of(args, "--threads", "with --dask")
    with collecting_seldom(), ExitStack() as stack:
        lines = stack.enter_context(input_lines(args.file, args.input_encoding or args.encoding))
        total = progress_total(
            lines, iter if args.input in ONE_LINE_EACH else partial(inputs_of, args)
        )
        inputs, ready = inputs_of(args, lines), lines.readiness(args.input in ONE_LINE_EACH)
        client = stack.enter_context(_connect(args.dask)) if args.dask else None
        answers = stack.enter_context(
            closing(mapped(prepare(), inputs, ready, args.threads, client))
        )
        return write_answers(answers, lines.source.name, sys.stdout, total)


def progress_total(lines: Lines, read: Callable[[Lines], Iterable[object]]) -> int | None:
    """The number of inputs, where there is a bar to show it and a file to count in."""
    return lines.count(read) if sys.stderr.isatty() else None


@contextmanager
def progress(
    items: Iterable[T], total: int | None, source: str
) -> Iterator[tuple[Iterable[T], Callable[[], None]]]:
    """The items, counted by a bar on a terminal that is not being typed in, and what clears it."""
    if not sys.stderr.isatty() or (source == "<stdin>" and sys.stdin.isatty()):
        yield items, lambda: None
        return
    from tqdm import tqdm

    with tqdm(items, total=total, unit=" sentences", leave=False, delay=1) as bar:
        yield bar, bar.clear


def write_answers(answers: Iterable[Answer], source: str, out: TextIO, total: int | None) -> int:
    """Return 1 if there were sentences and not one of them had a parse."""
    parsed = failed = 0
    to_terminal = out.isatty()
    with progress(answers, total, source) as (answers, clear_bar):
        for number, (text, failure) in enumerate(answers, 1):
            if failure or to_terminal:
                clear_bar()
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
    for name in "distributed", "distributed.client":  # which would repeat our error at length
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        return Client(address, timeout=10)
    except (OSError, ValueError) as error:
        raise UsageError(f"no Dask scheduler answers at {address}: {error}") from None
