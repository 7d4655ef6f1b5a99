"""Running HiGHS off the main thread, and how many threads solving may use.

Python hears Ctrl-C only on its main thread, and not while that is inside HiGHS, which can be for minutes. HiGHS also
fixes a thread count for each thread that calls it, and the user's own code may have set that of the main one.
"""

import os
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any, TypeVar

import highspy

Item = TypeVar("Item")
Answer = TypeVar("Answer")

_MOST = 4  # beyond this the threads only wait for Python's lock
_alone = True
_WORKER = "flexstaff-solver"


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def use_one_thread() -> None:
    """For a process that shares the machine with others like it."""
    global _alone
    _alone = False


def run_in_threads(
    work: Callable[[Item], Answer], items: Iterable[Item], cancel: Callable[[], Any] = lambda: None, most: int = _MOST
) -> list[Answer]:
    """On Ctrl-C this calls `cancel` and raises at once; work under way ends in the background.

    Work that starts more work does it on its own thread, which spares a series of small solves most of their time.
    """
    if threading.current_thread().name.startswith(_WORKER):
        return [work(item) for item in items]

    def run(item: Item) -> Answer:
        answer = work(item)
        # As highspy does: a thread that ends with its scheduler alive can hang on Windows.
        highspy.Highs.resetThreadScheduler(False)
        return answer

    pool = ThreadPoolExecutor(min(most, usable_cores()) if _alone else 1, _WORKER)
    try:
        for future in (futures := [pool.submit(run, item) for item in items]):
            while wait([future], timeout=0.1).not_done:  # on Windows an endless wait is deaf to Ctrl-C
                pass
            future.result()
        return [future.result() for future in futures]
    except BaseException:
        cancel()
        raise
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
