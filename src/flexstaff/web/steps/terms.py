"""Step 2: the target, the wage and the shifts; and as parts that may wait, contracts, people and teams."""

from starlette.responses import Response

from flexstaff.errors import InputError
from flexstaff.web.steps import answer, drafts
from flexstaff.web.steps.visit import Visit
from flexstaff.web.work.view import Trouble

_PARTS = {"contracts": ("contract",), "teams": ("queue", "team"), "people": answer.PEOPLE}


def show(visit: Visit) -> Response:
    """What is wrong with the file, or what stopped the last solve, stands beside its field."""
    draft = drafts.from_file(visit, "terms", answer.TERMS)
    try:
        job = visit.runner.find(answer.plan_job(visit, visit.plan.instance()).key)
        trouble = job.trouble if job and job.has_failed else None
    except InputError as error:
        trouble = Trouble.of(error)
    if trouble and draft.is_saved:
        visit.place(trouble, draft.form)
    return _rendered(visit, draft, 200)


def save(visit: Visit) -> Response:
    draft = drafts.submitted(visit, "terms", answer.TERMS)
    return drafts.onward(visit, "answer") if draft.is_saved else _rendered(visit, draft, draft.status)


def _rendered(visit: Visit, draft: drafts.Draft, status: int) -> Response:
    return visit.render("terms", "terms", status, draft=draft, part=visit.part("terms"), place_of=_place_of)


def _place_of(path: str) -> str:
    """The address of the part that has this field."""
    return next((f"terms?part={part}" for part, starts in _PARTS.items() if path.startswith(starts)), "terms")
