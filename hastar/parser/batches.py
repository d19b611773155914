"""Maps a function over a stream, in order and in bounded memory, on threads or a Dask cluster."""

import secrets
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import suppress
from functools import partial
from queue import SimpleQueue
from threading import Event, Thread
from typing import Any, TypeVar

from hastar.backend.budget import STOP

T = TypeVar("T")
R = TypeVar("R")

WINDOW = 32  # inputs in flight for each thread, so that one long sentence stalls no other
CHUNK = 16  # inputs in a Dask task


def mapped(
    function: Callable[[T], R], inputs: Iterable[T], threads: int = 1, client: Any = None
) -> Generator[R, None, None]:
    """The results, lazily. Closing the generator stops the work that is under way."""
    if client is not None:
        return _on_cluster(function, inputs, client)
    if threads > 1:
        return _on_threads(function, inputs, threads)
    return (function(x) for x in inputs)


def _on_threads(
    function: Callable[[T], R], inputs: Iterable[T], threads: int
) -> Generator[R, None, None]:
    calls: SimpleQueue[_Call | None] = SimpleQueue()
    stop = Event()

    def work() -> None:
        STOP.set(stop)
        while (call := calls.get()) and not stop.is_set():
            call.run()

    def submit(argument: T) -> _Call:
        call = _Call(partial(function, argument))
        calls.put(call)
        return call

    workers = [Thread(target=work, daemon=True) for _ in range(threads)]
    try:
        for worker in workers:
            worker.start()
        yield from _in_order(submit, inputs, WINDOW * threads)
    finally:
        stop.set()
        for _ in workers:
            calls.put(None)
        for worker in filter(Thread.is_alive, workers):
            worker.join()


class _Call:
    """A future. Those of `concurrent.futures` wait on a Condition, which Ctrl-C can corrupt."""

    def __init__(self, function: Callable[[], Any]) -> None:
        self._function = function
        self._outcome: SimpleQueue[tuple[Any, BaseException | None]] = SimpleQueue()

    def run(self) -> None:
        try:
            self._outcome.put((self._function(), None))
        except BaseException as error:
            self._outcome.put((None, error))

    def done(self) -> bool:
        return not self._outcome.empty()

    def result(self) -> Any:
        value, error = self._outcome.get()
        if error:
            raise error
        return value


def _on_cluster(
    function: Callable[[T], R], inputs: Iterable[T], client: Any
) -> Generator[R, None, None]:
    """Each worker, also one that joins or restarts later, receives ``function`` once."""
    from distributed import WorkerPlugin

    class Holder(WorkerPlugin):  # type: ignore[misc]
        def __init__(self) -> None:
            self.function = function

    name = f"hastar-{secrets.token_hex(8)}"
    client.register_plugin(Holder(), name=name)
    try:
        window = 4 * max(2, sum(client.nthreads().values()))
        chunks = _in_order(
            lambda chunk: client.submit(_run_chunk, name, chunk, pure=False),
            _chunks(inputs),
            window,
        )
        yield from (result for results in chunks for result in results)
    finally:
        with suppress(Exception):  # the cluster may be gone, and its error is on its way up
            client.unregister_worker_plugin(name)


def _run_chunk(name: str, chunk: tuple[Any, ...]) -> list[Any]:
    from distributed import get_worker

    return list(map(get_worker().plugins[name].function, chunk))


def _chunks(inputs: Iterable[T]) -> Iterator[tuple[T, ...]]:
    """If reading the inputs fails, those before that still come."""
    chunk: list[T] = []
    try:
        for item in inputs:
            chunk.append(item)
            if len(chunk) == CHUNK:
                yield tuple(chunk)
                chunk.clear()
    except Exception:
        yield tuple(chunk)
        raise
    yield tuple(chunk)


def _in_order(submit: Callable[[T], Any], inputs: Iterable[T], window: int) -> Iterator[Any]:
    """The futures' results. If reading the inputs fails, the results before that still come."""
    pending: deque[Any] = deque()
    remaining = iter(inputs)
    while True:
        try:
            pending.append(submit(next(remaining)))
        except StopIteration:
            break
        except Exception:
            yield from _results(pending)
            raise
        while pending and (len(pending) >= window or pending[0].done()):
            yield pending.popleft().result()
    yield from _results(pending)


def _results(futures: deque[Any]) -> Iterator[Any]:
    """Each future is let go as its result is handed on."""
    while futures:
        yield futures.popleft().result()
