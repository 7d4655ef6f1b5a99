"""Starting, calling and stopping a worker process. One that crashes or is killed does no harm to the others.

The stock pools each lack something. Those built on `multiprocessing` run the user's script again where it has no
`__main__` guard, and cannot start inside a Dask worker; `concurrent.futures` and loky fail every run in progress
when one process dies.
"""

import contextlib
import math
import os
import pickle
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from flexstaff.batches.execution.messages import Failure
from flexstaff.batches.execution.serving import receive, send, serve
from flexstaff.errors import FlexstaffError
from flexstaff.units import format_duration

WORK = "flexstaff.batches.execution.work"
_ATTEMPTS = 2  # a process may be killed through no fault of its run
_GREETING = "flexstaff worker"
_PROGRAM = f"import sys; sys.path[:] = sys.argv[3:]; from {serve.__module__} import serve; serve(*sys.argv[1:3])"
_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS", "NUMEXPR_NUM_THREADS"), "1"
)

Process = subprocess.Popen[bytes]


class Worker:
    """Calls the functions of `module` in a process of its own, which starts on demand. One thread may `call`."""

    def __init__(self, module: str = WORK) -> None:
        self._module = module
        self._process: Process | None = None
        self._lock = threading.Lock()
        self._stopped = False

    def call(
        self,
        function: str,
        arguments: Sequence[Any],
        time_limit: float = math.inf,
        is_wanted: Callable[[], bool] = lambda: True,
    ) -> Any:
        """The function's result, or a `Failure`. Starting the process does not count against `time_limit`."""
        for _ in range(_ATTEMPTS):
            cut_short, started = threading.Event(), False
            try:
                process = self._ready()
                assert process.stdin and process.stdout
                started = True
                with _watched(process, time_limit, is_wanted, cut_short):
                    send(process.stdin, (function, arguments))
                    reply = receive(process.stdout)
            except (EOFError, OSError):
                ending = self.close()
            else:
                if cut_short.is_set():
                    self.close()
                return pickle.loads(reply)
            if cut_short.is_set():
                limit = format_duration(time_limit) if math.isfinite(time_limit) else "none"
                return Failure(
                    f"stopped at the time limit for a run ({limit}). Raise `time_limit`, or set solver.time_limit "
                    "below it to keep the best plan so far."
                )
        if not started:
            raise FlexstaffError(f"a worker process ended as it started ({ending}). Free some memory, or lower `jobs`.")
        return Failure(f"its worker crashed, also on a second try ({ending}). If memory is short, lower `jobs`.")

    def stop(self) -> None:
        """From any thread: end the call in progress, and allow no other."""
        with self._lock:
            self._stopped = True
            if self._process is not None:
                self._process.kill()

    def close(self) -> str:
        """End the process, and say how it ended."""
        with self._lock:
            process, self._process = self._process, None
        if process is None:
            return "not running"
        process.kill()
        for pipe in filter(None, (process.stdin, process.stdout)):
            with contextlib.suppress(OSError):
                pipe.close()
        status = process.wait()
        return f"killed by signal {-status}" if status < 0 else f"exit status {status}"

    def _ready(self) -> Process:
        with self._lock:
            if self._stopped:
                raise FlexstaffError("the batch was stopped.")
            if self._process is not None:
                return self._process
            process = self._process = _launch(self._module)
        assert process.stdout
        # Python's own start-up, a site's customisations say, may have printed something.
        while (line := process.stdout.readline()) and not line.endswith(f"{_GREETING}\n".encode()):
            pass
        if (failure := pickle.loads(receive(process.stdout))) is not None:
            self.close()
            raise FlexstaffError(f"a worker process could not start: {failure.reason}")
        return process


def _launch(module: str) -> Process:
    # Ctrl-C is for the parent alone, which then stops its workers.
    apart: dict[str, Any] = {"start_new_session": True}
    if sys.platform == "win32":
        apart = {"creationflags": subprocess.CREATE_NO_WINDOW}
    try:
        return subprocess.Popen(
            [sys.executable, "-c", _PROGRAM, module, _GREETING, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=None if os.environ.get("FLEXSTAFF_DEBUG") else subprocess.DEVNULL,
            env=os.environ | _ONE_THREAD,
            **apart,
        )
    except OSError as error:
        raise FlexstaffError(f"a worker process could not start ({error.strerror}). Lower `jobs`.") from None


@contextlib.contextmanager
def _watched(
    process: Process, time_limit: float, is_wanted: Callable[[], bool], cut_short: threading.Event
) -> Iterator[None]:
    """Kill the process if the block is not left in time. Nothing gentler stops a solver deep in compiled code."""
    deadline, left = time.monotonic() + time_limit, threading.Event()

    def watch() -> None:
        while not left.wait(min(deadline - time.monotonic(), 1)):
            if time.monotonic() >= deadline or not is_wanted():
                cut_short.set()
                process.kill()
                return

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield
    finally:
        left.set()
        watcher.join()
