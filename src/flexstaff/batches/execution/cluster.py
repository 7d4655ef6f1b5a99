"""Workers on a Dask cluster.

Dask cannot stop a task that is running. So each of its threads hands its runs to a `Worker` process, which has the
same time limit, single thread and shelter from crashes as a local one.
"""

import contextlib
import threading
import time
from concurrent.futures import CancelledError, Future
from typing import Any

from flexstaff.batches.execution.messages import Failure
from flexstaff.batches.execution.pool import Call
from flexstaff.batches.execution.worker import Worker
from flexstaff.errors import FlexstaffError, InputError
from flexstaff.version import __version__

CONNECT_SECONDS = 10.0
WORKERLESS_SECONDS = 60.0
_RECOUNT_SECONDS = 2.0

_this_thread = threading.local()


class Cluster:
    """A connection to a scheduler. `most` caps the runs that are on it at once."""

    def __init__(self, address: str, most: int | None) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError(
                '`scheduler` needs Dask. Install flexstaff again with its extra: pip install ".[cluster]"'
            ) from None
        advice = "Check the address, like tcp://HOST:8786, and that `dask scheduler` is running there."
        if not address.strip():  # Dask would fall back on its own settings, or start a cluster here
            raise InputError(f"`scheduler` is empty. {advice}")
        try:
            self._client = distributed.Client(address.strip(), timeout=CONNECT_SECONDS, set_as_default=False)
        except Exception as error:
            raise InputError(f"`scheduler` {address}: cannot connect ({error}). {advice}") from None
        self._address, self._most = address, most
        self._executor = self._client.get_executor(pure=False)
        self.threads = self._count_threads()
        self._counted = time.monotonic()
        self._empty_since: float | None = None

    def room(self) -> int:
        now = time.monotonic()
        if now - self._counted >= _RECOUNT_SECONDS:  # workers come and go
            self.threads, self._counted = self._count_threads(), now
        self._empty_since = None if self.threads else self._empty_since or now
        if self._empty_since is not None and now - self._empty_since >= WORKERLESS_SECONDS:
            raise FlexstaffError(
                f"the scheduler at {self._address} has had no workers for {WORKERLESS_SECONDS:g} seconds. "
                f"Start some with `dask worker {self._address}`."
            )
        room = 2 * self.threads + 2
        return min(room, self._most or room)

    def submit(self, call: Call) -> Future[Any]:
        try:
            future: Future[Any] = self._executor.submit(flexstaff_run, __version__, *call)
        except Exception as error:
            raise self._lost() from error
        return future

    def result(self, future: Future[Any]) -> Any:
        from distributed import KilledWorker

        try:
            return future.result()
        except KilledWorker:
            return Failure("each Dask worker that took this run died. See the workers' logs.")
        except CancelledError:
            raise self._lost() from None
        except Exception as error:
            reason = str(error).partition("\n")[0] or type(error).__name__
            raise FlexstaffError(
                f"the cluster at {self._address} cannot make runs ({reason}). "
                f"Its scheduler and every worker need flexstaff {__version__}."
            ) from error

    def close(self) -> None:
        """Disconnect, which makes the scheduler drop this batch's runs."""
        with contextlib.suppress(Exception):
            self._client.close(timeout=CONNECT_SECONDS)

    def _count_threads(self) -> int:
        try:
            if self._client.status == "running":
                return int(sum(self._client.nthreads(callback_timeout=6 * CONNECT_SECONDS).values()))
        except Exception as error:
            raise self._lost() from error
        raise self._lost()

    def _lost(self) -> FlexstaffError:
        return FlexstaffError(f"lost the scheduler at {self._address}. Check that it is running.")


def flexstaff_run(version: str, function: str, arguments: Any, time_limit: float) -> Any:
    """One call, on a Dask worker. The dashboard shows this function's name."""
    from distributed import get_worker

    if version != __version__:
        raise FlexstaffError(f"a worker has flexstaff {__version__}")
    host = get_worker()
    task = host.state.tasks.get(host.get_current_task())
    if not hasattr(_this_thread, "worker"):
        _this_thread.worker = Worker()
    return _this_thread.worker.call(function, arguments, time_limit, lambda: not task or task.state != "cancelled")
