"""What a command inherits as a process: standard streams, which may be closed, and signals."""

import gc
import io
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn

from hastar.formats.files import abandon_writing

_ENDING = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]


class _Closed(io.TextIOBase):
    """A closed standard stream, which is an error only for a command that uses it."""

    def __init__(self, name: str) -> None:
        self._message = f"standard {name} is closed."

    @property
    def buffer(self) -> NoReturn:
        raise OSError(self._message)

    def write(self, text: str) -> NoReturn:
        raise OSError(self._message)


def prepare_streams() -> None:
    """Output is UTF-8. A closed stream's number is taken, or the next open file would get it."""
    if sys.stdin is None:
        os.open(os.devnull, os.O_WRONLY)
        sys.stdin = _Closed("input")
    if sys.stdout is None:
        os.open(os.devnull, os.O_RDONLY)
        sys.stdout = _Closed("output")
    if sys.stderr is None:
        sys.stderr = open(os.devnull, "w", errors="ignore")  # noqa: PTH123, SIM115
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")


@contextmanager
def collecting_seldom() -> Iterator[None]:
    """Python's collector would search the modules and the grammar for garbage again and again.

    That is a sixth of the start-up, and sentences leave no cycles behind.
    """
    thresholds = gc.get_threshold()
    gc.set_threshold(200_000)
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)


def flush_or_drop_output() -> None:
    """What a full disk or a broken pipe does not take, Python would try again as it exits."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


@contextmanager
def tidy_when_terminated() -> Iterator[None]:
    """A signal that ends the process still does, but leaves no temporary file."""
    may_handle = threading.current_thread() is threading.main_thread()
    fatal = [n for n in _ENDING if may_handle and signal.getsignal(n) == signal.SIG_DFL]
    for number in fatal:
        signal.signal(number, _terminate)
    try:
        yield
    finally:
        for number in fatal:
            signal.signal(number, signal.SIG_DFL)


def _terminate(number: int, frame: object) -> None:
    abandon_writing()
    signal.signal(number, signal.SIG_DFL)
    signal.raise_signal(number)
    os._exit(128 + number)  # the first process of a container outlives its own signal
