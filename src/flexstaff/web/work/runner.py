"""The server's side of its two workers: one reads tables, and one solves, a job at a time."""

import contextlib
import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from flexstaff.batches.execution.messages import Failure
from flexstaff.batches.execution.worker import Worker
from flexstaff.errors import FlexstaffError
from flexstaff.web.work.view import Trouble

_READING, _SOLVING = "flexstaff.web.work.reading", "flexstaff.web.work.solving"
_SECONDS_TO_GIVE_UP = 2.0  # a job that does not stop by then has its process ended, and the next starts cold
_MOST_REMEMBERED = 50  # failed and cancelled jobs
DRAWING = "Drawing the charts"  # a task reports this once the figures of its view are saved
DIED = Trouble.of("The work stopped unexpectedly, perhaps for lack of memory. Your files are safe. Try again.")
CANCELLED = Trouble.of("Cancelled. Your terms are saved.")


class Reader:
    """Calls the functions of `reading`, and waits for them."""

    def __init__(self) -> None:
        self._worker, self._turn = Worker(_READING), threading.Lock()
        threading.Thread(target=self.call, args=("start",), daemon=True).start()

    def call(self, function: str, *arguments: Any) -> Any:
        """The function's result, or a `Trouble`."""
        with self._turn:
            try:
                reply = self._worker.call(function, arguments)
            except FlexstaffError:
                return DIED
        return Trouble.of(reply.reason) if isinstance(reply, Failure) else reply

    def close(self) -> None:
        self._worker.stop()


@dataclass(eq=False)
class Job:
    """A call of a function in `tasks`, which saves its result in `folder`."""

    key: str
    task: str
    folder: Path
    arguments: Sequence[Any]
    gives_way: bool = False  # to any other job, since nobody has asked for it yet
    progress: str = "Getting ready"
    trouble: Trouble | None = None
    started: float = field(default_factory=time.monotonic)
    shown: threading.Event = field(default_factory=threading.Event)  # there is something to show
    over: threading.Event = field(default_factory=threading.Event)

    def end(self, trouble: Trouble | None) -> None:
        self.trouble = trouble
        self.over.set()
        self.shown.set()

    @property
    def is_cancelled(self) -> bool:
        return self.trouble == CANCELLED

    @property
    def has_failed(self) -> bool:
        """Whether something in its input stopped it."""
        return self.trouble not in (None, CANCELLED, DIED)


class Runner:
    """Runs jobs in turn in a warm process. A job that failed or was cancelled is remembered until it is forgotten."""

    def __init__(self) -> None:
        self._worker = Worker(_SOLVING)
        self._jobs: dict[str, Job] = {}
        self._running: Job | None = None
        self._changed = threading.Condition()
        self._closed = False
        threading.Thread(target=self._work, daemon=True).start()

    def submit(self, job: Job) -> Job:
        """The job of that key if there is one, or else this one, which replaces the jobs that it makes pointless."""
        with self._changed:
            if (known := self._jobs.get(job.key)) is not None:
                known.gives_way &= job.gives_way
                return known
            for other in list(self._jobs.values()):
                if not other.over.is_set() and (other.folder == job.folder or (other.gives_way and not job.gives_way)):
                    self.forget(other.key)
            for key in [key for key, other in self._jobs.items() if other.over.is_set()][:-_MOST_REMEMBERED]:
                del self._jobs[key]
            self._jobs[job.key] = job
            self._changed.notify()
            return job

    def find(self, key: str) -> Job | None:
        return self._jobs.get(key)

    def cancel(self, key: str) -> None:
        with self._changed:
            if (job := self._jobs.get(key)) is None or job.over.is_set():
                return
            job.end(CANCELLED)
        timer = threading.Timer(_SECONDS_TO_GIVE_UP, self._end_process, [job])
        timer.daemon = True
        timer.start()

    def forget(self, key: str) -> None:
        with self._changed:
            self.cancel(key)
            self._jobs.pop(key, None)

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._worker.stop()
            for key in self._jobs:
                self.cancel(key)
            self._changed.notify()

    def _end_process(self, job: Job) -> None:
        with self._changed:
            if self._running is job and not self._closed:
                self._worker.stop()
                self._worker = Worker(_SOLVING)

    def _next_job(self) -> Job | None:
        return next((job for job in self._jobs.values() if not job.over.is_set()), None)

    def _work(self) -> None:
        while True:
            with contextlib.suppress(FlexstaffError):
                self._worker.call("start", ())
            with self._changed:
                self._changed.wait_for(lambda: self._closed or self._next_job())
                if self._closed:
                    return
                job = self._running = self._next_job()
                worker = self._worker
            assert job is not None
            trouble = _follow(job, worker)
            with self._changed:
                self._running = None
                if worker is not self._worker:
                    worker.close()
                if not job.over.is_set():
                    if trouble is None:
                        del self._jobs[job.key]
                    job.end(trouble)


def _follow(job: Job, worker: Worker) -> Trouble | None:
    """Run the job to its end. The worker answers each `poll` with a line of progress, a `Trouble`, or None if done."""
    try:
        reply = worker.call("begin", (job.task, job.folder, job.key, *job.arguments))
        while isinstance(reply, str):
            job.progress = reply
            if reply == DRAWING:
                job.shown.set()
            reply = worker.call("poll", (job.over.is_set(),))
    except FlexstaffError:
        return DIED
    return reply if reply is None or isinstance(reply, Trouble) else DIED
