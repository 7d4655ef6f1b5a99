"""Waiting for long work: its progress, and cancelling it."""

import time

from starlette.responses import JSONResponse, Response

from flexstaff.web.steps.visit import STEPS, Visit
from flexstaff.web.work.runner import Job
from flexstaff.web.work.view import View, saved_view

_SECONDS_BEFORE_PROGRESS = 1.0  # an answer that comes sooner needs no page in between
_SECONDS_BETWEEN_REPORTS = 0.5


def outcome(visit: Visit, job: Job) -> View | Job:
    """The job's result if it is saved or comes at once. Otherwise the job, which is running or has a `trouble`."""
    if (view := current_view(job)) is None:
        job = visit.runner.submit(job)
        view = current_view(job) if job.over.wait(_SECONDS_BEFORE_PROGRESS) else None
    return view or job


def view_or_job(visit: Visit, job: Job) -> tuple[View | None, Job | None]:
    result = outcome(visit, job)
    return (result, None) if isinstance(result, View) else (None, result)


def current_view(job: Job) -> View | None:
    view = saved_view(job.folder)
    return view if view and view.fingerprint == job.key else None


def status(visit: Visit) -> Response:
    job = visit.runner.find(visit.request.path_params["job"])
    if job is None or job.over.wait(_SECONDS_BETWEEN_REPORTS):
        return JSONResponse({"over": True})
    progress = " ".join(visit.said(job.progress))
    seconds = round(time.monotonic() - job.started)
    return JSONResponse({"over": False, "progress": progress[:1].upper() + progress[1:], "seconds": seconds})


def cancel_or_retry(visit: Visit) -> Response:
    act = visit.runner.forget if "retry" in visit.typed else visit.runner.cancel
    act(visit.request.path_params["job"])
    back = visit.typed.get("back", "")
    return visit.go(back if back in (*STEPS, "comparison") else "answer", date=visit.typed.get("date", ""))
