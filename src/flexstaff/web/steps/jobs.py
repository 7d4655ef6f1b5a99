"""Waiting for long work: its progress, and cancelling it."""

import math
import time

from starlette.responses import JSONResponse, Response

from flexstaff.web.steps.visit import PLACES, Visit
from flexstaff.web.work.runner import Job
from flexstaff.web.work.view import View, saved_view

# An answer that comes within so many seconds needs no page of progress in between.
_USUAL_WAIT, _WAIT_AFTER_QUICK_ANSWER = 1.0, 3.0
_SECONDS_BETWEEN_REPORTS = 0.5


def outcome(visit: Visit, job: Job, *, whole: bool = True) -> tuple[View, None] | tuple[None, Job]:
    """The job's view if it is saved or comes at once. Otherwise the job, which is running or has a `trouble`.

    Unless it must be `whole`, a view will do whose charts are still being drawn.
    """
    known = visit.runner.find(job.key)  # first, or one that ends just now would be started again
    if view := current_view(job, whole=whole):
        return view, None
    last = saved_view(job.folder)
    was_quick = last is not None and last.details.get("seconds", math.inf) < _WAIT_AFTER_QUICK_ANSWER
    job = known if known and known.over.is_set() else visit.runner.submit(job)
    (job.over if whole else job.shown).wait(_WAIT_AFTER_QUICK_ANSWER if was_quick else _USUAL_WAIT)
    return (view, None) if (view := current_view(job, whole=whole)) else (None, job)


def current_view(job: Job, *, whole: bool = True) -> View | None:
    view = saved_view(job.folder)
    return view if view and view.fingerprint == job.key and (view.is_whole or not whole) else None


def status(visit: Visit) -> Response:
    job = visit.runner.find(visit.request.path_params["job"])
    # The page of the answer asks only for its figures, which come before its charts.
    if job is None or (job.shown if "figures" in visit.request.query_params else job.over).wait(
        _SECONDS_BETWEEN_REPORTS
    ):
        return JSONResponse({"over": True})
    progress = " ".join(visit.said(job.progress))
    seconds = round(time.monotonic() - job.started)
    return JSONResponse({"over": False, "progress": progress[:1].upper() + progress[1:], "seconds": seconds})


def cancel_or_retry(visit: Visit) -> Response:
    act = visit.runner.forget if "retry" in visit.typed else visit.runner.cancel
    act(visit.request.path_params["job"])
    back = visit.typed.get("back", "")
    return visit.go(back if back in PLACES else "answer", date=visit.typed.get("date", ""))
