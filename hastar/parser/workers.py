"""Three places to call a function: this thread, other threads, and a Dask cluster."""

import secrets
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from queue import Empty, SimpleQueue
from threading import Event, Thread
from typing import Any, Protocol, TypeAlias

from hastar.backend.budget import STOP
from hastar.errors import HastarError

WAKE = 0.1  # seconds: Ctrl-C just before a wait is noticed only when that wait ends

_LOST = "the Dask cluster has restarted or gone away, and the work on it is lost."


class Future(Protocol):
    """A call whose result may not be there yet."""

    def done(self) -> bool: ...

    def result(self) -> Any: ...


Submit: TypeAlias = Callable[[Any], Future]


class Deferred:
    """A call that is made when its result is first asked for."""

    def __init__(self, function: Callable[[Any], Any], argument: Any) -> None:
        self._function, self._argument = function, argument
        self._outcome: tuple[Any, BaseException | None] | None = None

    def done(self) -> bool:
        return self._outcome is not None

    def result(self) -> Any:
        self._outcome = self._outcome or self._obtain()
        value, error = self._outcome
        if error:
            raise error
        return value

    def _obtain(self) -> tuple[Any, BaseException | None]:
        return self._function(self._argument), None


class _Handed(Deferred):
    """A call that a thread makes. A `concurrent.futures` one has a lock that Ctrl-C can corrupt."""

    def __init__(self, function: Callable[[Any], Any], argument: Any) -> None:
        super().__init__(function, argument)
        self._box: SimpleQueue[tuple[Any, BaseException | None]] = SimpleQueue()

    def run(self) -> None:
        try:
            self._box.put((self._function(self._argument), None))
        except BaseException as error:
            self._box.put((None, error))

    def done(self) -> bool:
        return super().done() or not self._box.empty()

    def _obtain(self) -> tuple[Any, BaseException | None]:
        while True:
            with suppress(Empty):
                return self._box.get(timeout=WAKE)


@contextmanager
def on_threads(function: Callable[[Any], Any], count: int) -> Iterator[Submit]:
    """On leaving, the calls that are under way are stopped."""
    calls: SimpleQueue[_Handed | None] = SimpleQueue()
    stop = Event()

    def work() -> None:
        STOP.set(stop)
        while (call := calls.get()) and not stop.is_set():
            call.run()

    def submit(argument: Any) -> Future:
        call = _Handed(function, argument)
        calls.put(call)
        return call

    workers = [Thread(target=work, daemon=True) for _ in range(count)]
    try:
        for worker in workers:
            worker.start()
        yield submit
    finally:
        stop.set()
        for _ in workers:
            calls.put(None)
        for worker in filter(Thread.is_alive, workers):
            worker.join()


class _Remote(Deferred):
    """A Dask future would fetch its result anew each time."""

    def __init__(self, future: Any) -> None:
        super().__init__(lambda future: future.result(), future)

    def done(self) -> bool:
        return bool(self._argument.done())


@contextmanager
def on_cluster(function: Callable[[Any], Any], client: Any) -> Iterator[Submit]:
    """Each worker, also one that joins or restarts later, receives ``function`` once.

    The cluster drops it on leaving, or when the client is gone.
    """
    from distributed import KilledWorker, WorkerPlugin
    from distributed.client import ClosedClientError
    from distributed.comm import CommClosedError

    class Holder(WorkerPlugin):  # type: ignore[misc]
        def __init__(self) -> None:
            self.function = function

    name = f"hastar-{secrets.token_hex(8)}"
    try:
        client.register_plugin(_cleaner(name, client.id), name=name)
        client.register_plugin(Holder(), name=name)
        yield lambda argument: _Remote(client.submit(_call_held, name, tuple(argument), pure=False))
    except (CancelledError, ClosedClientError, CommClosedError) as error:
        raise HastarError(_LOST) from error
    except KilledWorker as error:
        raise HastarError("Dask's workers keep dying on one input, perhaps for memory.") from error
    finally:
        with suppress(Exception):  # the cluster may be gone, and its error is on its way up
            if client.status == "running":
                client.unregister_worker_plugin(name)
                client.unregister_scheduler_plugin(name)


def _cleaner(name: str, owner: str) -> Any:
    """A plugin for the scheduler, which removes both plugins of this name after their client.

    Its class is local, and so pickled whole: the scheduler need not have hastar.
    """
    import asyncio

    from distributed import SchedulerPlugin

    class Cleaner(SchedulerPlugin):  # type: ignore[misc]
        def remove_client(self, scheduler: Any, client: str) -> None:
            if client == owner:
                self.task = asyncio.create_task(self.clean(scheduler))

        async def clean(self, scheduler: Any) -> None:
            await asyncio.sleep(1)  # for a plugin that was still on its way
            scheduler.remove_plugin(name)
            if name in scheduler.worker_plugins:
                await scheduler.unregister_worker_plugin(None, name)

    return Cleaner()


def _call_held(name: str, argument: Any) -> Any:
    from distributed import get_worker

    if not (holder := get_worker().plugins.get(name)):
        raise HastarError(_LOST)
    return holder.function(argument)
