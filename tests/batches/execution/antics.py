"""Work for a worker process that goes wrong on demand."""

import os
import threading
from pathlib import Path


def start():
    print("libraries do print", flush=True)  # noqa: T201


def identify():
    print("and print again", flush=True)  # noqa: T201
    return os.getpid()


def hang(flag=None):
    if flag:
        Path(flag).touch()
    threading.Event().wait(600)


def crash(unless=None):
    if unless and Path(unless).exists():
        return "survived"
    if unless:
        Path(unless).touch()
    os._exit(9)


def divide_by_zero():
    return 1 / 0


def thread_counts():
    import numpy  # noqa: F401
    import threadpoolctl

    return {pool["num_threads"] for pool in threadpoolctl.threadpool_info()}
