"""How many threads solving may use."""

import os

import highspy

_MOST = 4  # beyond this the threads only wait for Python's lock
_alone = True


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def thread_count() -> int:
    return min(_MOST, usable_cores()) if _alone else 1


def use_one_thread() -> None:
    """For a process that shares the machine with others like it. Call it before the first solve."""
    global _alone
    _alone = False
    # HiGHS keeps the thread count of its first run, and refuses a later run that asks for another.
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    highs.addVar(0, 1)
    highs.run()
