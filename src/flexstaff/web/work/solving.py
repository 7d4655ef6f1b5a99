"""Inside the solving worker. A task runs in a thread, so that the process can report progress and be told to stop."""

import contextlib
import threading
import warnings
from dataclasses import dataclass, field
from typing import Any

from flexstaff.errors import FlexstaffError
from flexstaff.web.work import tasks
from flexstaff.web.work.runner import CANCELLED, DIED
from flexstaff.web.work.view import Trouble

_POLL_SECONDS = 0.1


@dataclass
class _Task:
    progress: str = "Reading the calls"
    trouble: Trouble | None = None
    is_wanted: bool = True
    over: threading.Event = field(default_factory=threading.Event)

    def report(self, progress: str) -> None:
        if not self.is_wanted:
            raise FlexstaffError(CANCELLED.message)
        self.progress = progress

    def run(self, name: str, *arguments: Any) -> None:
        try:
            getattr(tasks, name)(self.report, *arguments)
        except FlexstaffError as error:
            self.trouble = Trouble.of(error)
        except Exception as error:
            self.trouble = Trouble(f"flexstaff failed ({type(error).__name__}: {error}).")
        finally:
            self.over.set()


_latest: list[_Task] = []  # empty in a new process


def start() -> None:
    warnings.simplefilter("ignore")  # each result carries its own notes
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
    return task.trouble if task.over.wait(_POLL_SECONDS) else task.progress
