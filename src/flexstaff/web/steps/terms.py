"""Step 2: the service target, the wage, the shifts and the contracts."""

from starlette.responses import Response

from flexstaff.errors import InputError
from flexstaff.web.steps import answer, drafts
from flexstaff.web.steps.visit import Visit
from flexstaff.web.work.runner import CANCELLED, DIED
from flexstaff.web.work.view import Trouble


def show(visit: Visit) -> Response:
    """What is wrong with the file, or what stopped the last solve, stands beside its field."""
    draft = drafts.from_file(visit, answer.TERMS)
    try:
        job = visit.runner.find(answer.plan_job(visit, visit.plan.instance()).key)
        if job and job.trouble and job.trouble not in (CANCELLED, DIED):
            visit.place(job.trouble, draft.form)
    except InputError as error:
        visit.place(Trouble.of(error), draft.form)
    return visit.render("terms", "terms", draft=draft)


def save(visit: Visit) -> Response:
    draft = drafts.submitted(visit, answer.TERMS)
    if draft.is_saved:
        return drafts.onward(visit, "answer")
    return visit.render("terms", "terms", draft.status, draft=draft)
