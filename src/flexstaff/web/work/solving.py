"""Inside the solving worker. A task runs in a thread, so that the process can report progress and be told to stop."""

import contextlib
import gc
import threading
import warnings
from dataclasses import dataclass, field
from typing import Any

from flexstaff.errors import FlexstaffError
from flexstaff.web.work import tasks
from flexstaff.web.work.runner import CANCELLED, DIED, DRAWING
from flexstaff.web.work.view import Trouble

_POLL_SECONDS = 0.2
_OBJECTS_BETWEEN_COLLECTIONS = 100_000  # as on the command line: the usual pace only slows a solve down


@dataclass
class _Task:
    progress: str = "Reading the calls"
    trouble: Trouble | None = None
    is_wanted: bool = True
    is_over: bool = False
    has_news: threading.Event = field(default_factory=threading.Event)  # that should not wait for the next poll

    def report(self, progress: str) -> None:
        if not self.is_wanted:
            raise FlexstaffError(CANCELLED.message)
        self.progress = progress
        if progress == DRAWING:
            self.has_news.set()

    def run(self, name: str, *arguments: Any) -> None:
        try:
            getattr(tasks, name)(self.report, *arguments)
        except FlexstaffError as error:
            self.trouble = Trouble.of(error)
        except Exception as error:
            self.trouble = Trouble.of(f"flexstaff failed ({type(error).__name__}: {error}).")
        finally:
            self.is_over = True
            self.has_news.set()


_latest: list[_Task] = []  # empty in a new process


def start() -> None:
    warnings.simplefilter("ignore")  # each result carries its own notes
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    with contextlib.suppress(Exception):
        tasks.warm_up()


def begin(name: str, *arguments: Any) -> str | Trouble | None:
    _latest[:] = [_Task()]
    threading.Thread(target=_latest[0].run, args=(name, *arguments), daemon=True).start()
    return poll(False)


def poll(give_up: bool) -> str | Trouble | None:
    """The latest progress, or else how the task ended: with a `Trouble`, or None for success."""
    if not _latest:
        return DIED  # this process has replaced the one that had the task
    [task] = _latest
    task.is_wanted = not give_up
    if not task.is_over and task.has_news.wait(_POLL_SECONDS):
        task.has_news.clear()
    return task.trouble if task.is_over else task.progress
