"""Reads ahead in a stream of inputs, where that is safe, and groups those of like length."""

import io
import os
import stat
import time
from collections.abc import Callable, Iterable, Iterator, Sequence, Set
from operator import length_hint
from typing import TypeAlias, TypeVar

import numpy as np

T = TypeVar("T")

Ready: TypeAlias = Callable[[], bool]
"""Tells whether a stream has its next input, or its end, at hand: reading would not wait."""

PATIENCE = 0.02  # seconds for which a window takes inputs
BATCH_WORDS = 160  # side by side in a chart, which then still fits the CPU's cache
BATCH_SENTENCES = 32


def with_readiness(inputs: Iterable[T]) -> tuple[Iterator[T], Ready | None]:
    """An iterator, and its test if it is over a collection or a file on disk.

    Any other stream might be waiting for our last answer before it goes on.
    """
    iterator = iter(inputs)
    if length_hint(iterator):  # at the end of a list, the last results may still add to it
        return iterator, lambda: length_hint(iterator) > 0
    is_all_there = is_on_disk(inputs) or isinstance(inputs, Sequence | Set | np.ndarray)
    return iterator, (lambda: True) if is_all_there else None


def is_on_disk(stream: object) -> bool:
    """Whether it is a regular file, or one in memory. On some systems a terminal can seek too."""
    if not (isinstance(stream, io.IOBase) and stream.seekable()):
        return False
    try:
        return stat.S_ISREG(os.fstat(stream.fileno()).st_mode)
    except OSError:
        return True


def windows(inputs: Iterable[T], size: int, ready: Ready) -> Iterator[list[T]]:
    """Runs of up to ``size`` inputs. None waits for an input, or long for slow ones.

    If reading the inputs fails, those before that still come.
    """
    window: list[T] = []
    try:
        for item in inputs:
            if not window:
                closes = time.perf_counter() + PATIENCE
            window.append(item)
            if len(window) == size or not ready() or time.perf_counter() > closes:
                full, window = window, []
                yield full
    except Exception:
        if window:
            yield window
        raise
    if window:
        yield window


def by_length(lengths: Sequence[int]) -> list[list[int]]:
    """The positions of these lengths, in batches that waste few lanes on their shorter members."""
    batches: list[list[int]] = []
    for position in sorted(range(len(lengths)), key=lengths.__getitem__):
        if batches and _takes(batches[-1], lengths[batches[-1][0]], lengths[position]):
            batches[-1].append(position)
        else:
            batches.append([position])
    return sorted((sorted(batch) for batch in batches), key=min)


def _takes(batch: list[int], shortest: int, length: int) -> bool:
    has_room = len(batch) < BATCH_SENTENCES and (len(batch) + 1) * length <= BATCH_WORDS
    return has_room and length <= shortest + 2 + shortest // 4
