"""Workers on this machine, and keeping any pool busy."""

import concurrent.futures
import itertools
import queue
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, NamedTuple, Protocol, TypeVar

from flexstaff.batches.execution.worker import Worker

Key = TypeVar("Key")


class Call(NamedTuple):
    """A function of `work`, with its arguments."""

    function: str
    arguments: Sequence[Any]
    time_limit: float


class Pool(Protocol):
    def room(self) -> int:
        """How many calls may be under way now."""

    def submit(self, call: Call) -> Future[Any]: ...

    def result(self, future: Future[Any]) -> Any: ...


class LocalPool:
    """Up to `size` worker processes, each minded by a thread."""

    def __init__(self, size: int) -> None:
        self._workers = [Worker() for _ in range(size)]
        # Last in, first out, so that a process is started only when all the others are busy.
        self._idle: queue.LifoQueue[Worker] = queue.LifoQueue()
        for worker in self._workers:
            self._idle.put(worker)
        self._threads = ThreadPoolExecutor(size)

    def room(self) -> int:
        return 2 * len(self._workers)  # a worker's next call is waiting while its last result is saved

    def submit(self, call: Call) -> Future[Any]:
        return self._threads.submit(self._make, call)

    def result(self, future: Future[Any]) -> Any:
        return future.result()

    def close(self) -> None:
        for worker in self._workers:
            worker.stop()
        self._threads.shutdown(cancel_futures=True)
        for worker in self._workers:
            worker.close()

    def _make(self, call: Call) -> Any:
        worker = self._idle.get()
        try:
            return worker.call(*call)
        finally:
            self._idle.put(worker)


def completed(pool: Pool, calls: Iterable[tuple[Key, Call]], tick: Callable[[], None]) -> Iterator[tuple[Key, Any]]:
    """Each call's result as it arrives. Few are under way at a time, so memory does not grow with their number."""
    waiting = iter(calls)
    under_way: dict[Future[Any], Key] = {}
    while True:
        for key, call in itertools.islice(waiting, max(pool.room() - len(under_way), 0)):
            under_way[pool.submit(call)] = key
        if not under_way:
            return
        # The timeout keeps the progress bar moving, and lets Ctrl-C through on Windows.
        done, _ = concurrent.futures.wait(under_way, timeout=0.25, return_when=concurrent.futures.FIRST_COMPLETED)
        for future in done:
            yield under_way.pop(future), pool.result(future)
        tick()
