"""Runs a job over a stream, in order and in bounded memory: here, on threads or on a cluster."""

from collections import deque
from collections.abc import Callable, Generator, Iterable, Sequence
from contextlib import ExitStack
from functools import partial
from typing import Any, Generic, NamedTuple, TypeVar

from attrs import frozen

from hastar.inputs import Lattice, Sentence, tokens_of
from hastar.parser.windows import Ready, by_length, windows
from hastar.parser.workers import Deferred, Future, on_cluster, on_threads

R = TypeVar("R")

WINDOW = 256  # inputs among which batches are formed
UNSURE_WINDOW = 16  # for a stream whose readiness is not known
AHEAD = 32  # inputs in flight for each thread, so that one long sentence stalls no other
CHUNK = 16  # inputs in a Dask task, or four times as many if they go in batches


@frozen
class Job(Generic[R]):
    """A function that pickles, from some inputs to a result for each.

    If it is ``batched``, it gains by getting sentences of like length. If not, it gets one input.
    """

    function: Callable[[Sequence[Sentence | Lattice]], list[R]]
    batched: bool

    @classmethod
    def one_by_one(cls, function: Callable[[Any], R]) -> "Job[R]":
        """The job of a function of one input."""
        return cls(partial(_each, function), batched=False)

    def batches(self, window: Sequence[Sentence | Lattice]) -> list[list[int]]:
        """The positions of the inputs that go together."""
        if self.batched:
            return by_length([len(tokens_of(given)) for given in window])
        return [[position] for position in range(len(window))]


class _Pending(NamedTuple):
    """An input's result is ``future.result()[place]``."""

    future: Future
    place: int


def mapped(
    job: Job[R],
    inputs: Iterable[Sentence | Lattice],
    ready: Ready | None,
    threads: int = 1,
    client: Any = None,
) -> Generator[R, None, None]:
    """The results, lazily. Closing the generator stops the work that is under way.

    Before it waits for a stream that is not ``ready``, it gives all results so far. If it cannot
    know, a single thread reads no input before the last result was taken.
    """
    with ExitStack() as stack:
        size = WINDOW if job.batched else 1
        cut = job.batches
        if client is not None:
            submit = stack.enter_context(on_cluster(partial(_run_all, job), client))
            size, cut = (4 * CHUNK if job.batched else CHUNK), _whole
            ahead = 4 * size * max(2, sum(client.nthreads().values()))
        elif threads > 1:
            submit = stack.enter_context(on_threads(job.function, threads))
            size = size if ready else min(size, UNSURE_WINDOW)
            ahead = max(size, AHEAD * threads)
        else:
            submit = partial(Deferred, job.function)
            size, ahead = (size if ready else 1), 0
        ready = ready or (lambda: True)

        pending: deque[_Pending] = deque()
        stream = windows(inputs, size, ready)
        while True:
            try:
                window = next(stream, None)
            except Exception:
                yield from _results(pending, 0)
                raise
            if window is None:
                break
            pending += _submitted(window, cut(window), submit)
            yield from _results(pending, ahead if ready() else 0)
        yield from _results(pending, 0)


def _submitted(
    window: list[Any], batches: list[list[int]], submit: Callable[[list[Any]], Future]
) -> list[_Pending]:
    pending: dict[int, _Pending] = {}
    for batch in batches:
        future = submit([window[position] for position in batch])
        pending |= {position: _Pending(future, place) for place, position in enumerate(batch)}
    return [pending[position] for position in range(len(window))]


def _results(pending: deque[_Pending], left: int) -> Generator[Any, None, None]:
    """Those that are done, and as many more as it takes to leave no more than ``left``."""
    while pending and (len(pending) > left or pending[0].future.done()):
        future, place = pending.popleft()
        yield future.result()[place]


def _each(function: Callable[[Any], R], inputs: Sequence[Sentence | Lattice]) -> list[R]:
    return [function(given) for given in inputs]


def _whole(window: Sequence[Sentence | Lattice]) -> list[list[int]]:
    return [list(range(len(window)))]


def _run_all(job: Job[R], inputs: Sequence[Sentence | Lattice]) -> list[R]:
    return list(mapped(job, inputs, ready=lambda: True))
