"""Step 3: the plan beside the last one, the contracts side by side, and the files to download."""

from dataclasses import replace
from typing import Any
from urllib.parse import quote

from starlette.exceptions import HTTPException
from starlette.responses import HTMLResponse, Response

from flexstaff.errors import InputError
from flexstaff.instance.people import WorkRules
from flexstaff.instance.schema import Instance
from flexstaff.instance.workforce import STAFF_TABLES
from flexstaff.output import json_text, read_json, write_files
from flexstaff.web.forms.form import Form
from flexstaff.web.steps import drafts
from flexstaff.web.steps.jobs import current_view, outcome
from flexstaff.web.steps.visit import Visit
from flexstaff.web.work.runner import Job
from flexstaff.web.work.view import Trouble, View, saved_view
from flexstaff.wording import money

TERMS = ("instance", "service", "staff", "shift", "contract", "queue", "team", "risk", "scenarios", "solver")
PEOPLE = tuple(f"staff.{key}" for key in (*STAFF_TABLES, *WorkRules.model_fields))
_QUICK = ("staff", "service", "contract", "team")
_CHOICE = "choice.json"
_MEDIA_TYPES = {
    "html": "text/html",
    "json": "application/json",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}
_DOWNLOADS = {"plan": ("report.html", "plan.xlsx", "result.json"), "comparison": ("report.html", "compare.xlsx")}


def _contracts(visit: Visit, instance: Instance) -> tuple[str | None, str | None]:
    """The contract that the user chose, and the one that was best when they were last compared."""
    names, comparison = [each.name for each in instance.contract], saved_view(_comparison_job(visit, instance).folder)
    chosen = read_json(visit.workspace.own_folder(visit.plan.name, "plan") / _CHOICE).get("contract")
    best = names[0] if len(names) == 1 else comparison and comparison.details.get("best")
    return chosen if chosen in names else None, best if best in names else None


def contract_of(visit: Visit, instance: Instance) -> str:
    """The one to plan under: the chosen, or else the best, or else the first."""
    return next(filter(None, _contracts(visit, instance)), instance.contract[0].name)


def plan_job(visit: Visit, instance: Instance) -> Job:
    plan, contract = visit.plan, contract_of(visit, instance)
    folder = visit.workspace.own_folder(plan.name, "plan")
    keys = plan.keys()
    terms = {"Contract": contract * instance.has_contract} | Form(keys, ("demand", *TERMS)).values_by_label()
    terms["Calls"] = ", ".join(path.name for path in visit.workspace.files_in(instance))
    return Job(plan.fingerprint(instance, "plan", contract), "plan", folder, (instance, contract, terms))


def _comparison_job(visit: Visit, instance: Instance) -> Job:
    folder = visit.workspace.own_folder(visit.plan.name, "comparison")
    return Job(visit.plan.fingerprint(instance, "comparison"), "comparison", folder, (instance,))


def planned(visit: Visit, instance: Instance, *, whole: bool = True) -> tuple[View, None] | tuple[None, Job]:
    """The `outcome` of planning. Contracts are compared first where none is known to be best, or that one fails."""
    (chosen, best), planning = _contracts(visit, instance), visit.runner.find(plan_job(visit, instance).key)
    if not chosen and len(instance.contract) > 1 and (not best or (planning and planning.has_failed)):
        job = outcome(visit, _comparison_job(visit, instance))[1]
        if job and not job.has_failed:  # the plan's own error is the clearer
            return None, job
    _, job = result = outcome(visit, plan_job(visit, instance), whole=whole)
    return planned(visit, instance, whole=whole) if job and job.has_failed and job is not planning else result


def show(visit: Visit, draft: drafts.Draft | None = None) -> Response:
    status, draft = draft.status if draft else 200, draft or drafts.from_file(visit, "answer", _QUICK)
    try:
        instance = visit.plan.instance()
    except InputError as error:
        return visit.render("unready", "answer", trouble=Trouble.of(error))
    view, job = planned(visit, instance, whole=bool(part := visit.part("answer")))
    shown = {"part": part, "view": view, "job": job, "draft": draft, "change": view and _change(view)}
    sections = view and (_saved_part(visit, part) if part else view.sections)
    return visit.render("answer", "answer", status, sections=sections, **shown, **_rivals(visit, instance))


def _saved_part(visit: Visit, part: str) -> str:
    return (visit.workspace.own_folder(visit.plan.name, "plan") / f"{part}.html").read_text(encoding="utf-8")


def _rivals(visit: Visit, instance: Instance) -> dict[str, Any]:
    """What the templates say of the other contracts."""
    names, comparison = [each.name for each in instance.contract], current_view(_comparison_job(visit, instance))
    return {"contracts": names, "comparison": comparison, "chosen": _contracts(visit, instance)[0]}


def save(visit: Visit) -> Response:
    draft = drafts.submitted(visit, "answer", _QUICK)
    return drafts.onward(visit, "answer") if draft.is_saved else show(visit, draft)


def choose_contract(visit: Visit) -> Response:
    choice = json_text({"contract": visit.typed.get("contract")}).encode()
    write_files(visit.workspace.own_folder(visit.plan.name, "plan"), {_CHOICE: choice})
    return visit.go("answer")


def sections(visit: Visit) -> Response:
    """All the report's sections. Given the `cost` on the screen, only the sentences that come after the figures."""
    (view, job), cost = planned(visit, visit.plan.instance()), visit.request.query_params.get("cost")
    if view and cost is None:
        return HTMLResponse(_saved_part(visit, "plan"))
    return visit.render("sections", "answer", view=view, job=job, cost=cost)


def ranking(visit: Visit) -> Response:
    """The comparison's sections. Given the contract that is `shown`, only how that one stands."""
    view, job = outcome(visit, replace(_comparison_job(visit, instance := visit.plan.instance()), gives_way=True))
    if (shown := visit.request.query_params.get("shown")) is None and view:
        return HTMLResponse(view.sections)
    return visit.render("ranking", "answer", job=job, shown=shown, **_rivals(visit, instance))


def comparison(visit: Visit) -> Response:
    instance = visit.plan.instance()
    view, job = outcome(visit, _comparison_job(visit, instance)) if instance.has_contract else (None, None)
    return visit.render("comparison", "answer", view=view, job=job, **_rivals(visit, instance))


def download(visit: Visit) -> Response:
    """A file of the current answer. If the terms have changed since, the page that solves them comes first."""
    result, file = visit.request.path_params["result"], visit.request.path_params["file"]
    if file not in _DOWNLOADS.get(result, ()):
        raise HTTPException(404)
    instance = visit.plan.instance()
    view, running = planned(visit, instance) if result == "plan" else outcome(visit, _comparison_job(visit, instance))
    job = (plan_job if result == "plan" else _comparison_job)(visit, instance)
    if running and running.shown.is_set():
        running.over.wait()  # only the files are still being made
        view = current_view(job)
    if view is None:
        return visit.go("answer" if result == "plan" else "comparison")
    ending = file.rpartition(".")[2]
    disposition = f"attachment; filename*=UTF-8''{quote(f'{visit.plan.name}-{result}.{ending}', safe='')}"
    content = (job.folder / file).read_bytes()
    return Response(content, media_type=_MEDIA_TYPES[ending], headers={"Content-Disposition": disposition})


def _change(view: View) -> dict[str, object] | None:
    """The terms that differ from those of the last answer, and the figures of both."""
    now, last = view.details, view.details["last"]
    if last is None:
        return None
    terms = [
        f"{label}: {last['terms'].get(label) or 'none'} → {now['terms'].get(label) or 'none'}"
        for label in last["terms"] | now["terms"]
        if last["terms"].get(label) != now["terms"].get(label)
    ]
    before = {each["label"]: each["value"] for each in last["highlights"]}
    figures = [(x["label"], before[x["label"]], x["value"]) for x in view.highlights if x["label"] in before]
    return {"terms": terms, "figures": figures, "effect": _effect_on_cost(last, now)}


def _effect_on_cost(last: dict[str, Any], now: dict[str, Any]) -> str:
    if last["cost_covers"]["days"] != now["cost_covers"]["days"]:
        return "The two costs are for different numbers of days."
    if last["cost_covers"]["shortfall"]:  # saved by a release whose costs held the penalty
        return "The two costs cannot be compared, since only the last one counts missing agents as money."
    more = round(now["cost"] - last["cost"], 2)
    effect = f"{money(abs(more))} {'higher' if more > 0 else 'lower'}" if more else "the same"
    return f"The expected cost is {effect}."
