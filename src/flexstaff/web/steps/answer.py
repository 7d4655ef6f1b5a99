"""Step 3: the plan beside the last one, the contracts side by side, and the files to download."""

from dataclasses import replace
from typing import Any
from urllib.parse import quote

from starlette.exceptions import HTTPException
from starlette.responses import Response

from flexstaff.errors import InputError
from flexstaff.instance.schema import Instance
from flexstaff.output import json_text, read_json, write_files
from flexstaff.web.forms.form import Form
from flexstaff.web.steps import drafts
from flexstaff.web.steps.jobs import current_view, outcome
from flexstaff.web.steps.visit import Visit
from flexstaff.web.work.runner import Job
from flexstaff.web.work.view import View
from flexstaff.wording import money

TERMS = ("instance", "service", "staff", "shift", "contract", "risk", "scenarios", "solver")
_QUICK = ("staff", "service", "contract")
_CHOICE = "choice.json"
_MEDIA_TYPES = {
    "html": "text/html",
    "json": "application/json",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}
_DOWNLOADS = {"plan": ("report.html", "plan.xlsx", "result.json"), "comparison": ("report.html", "compare.xlsx")}


def plan_job(visit: Visit, instance: Instance) -> Job:
    """Solving under the contract that the user chose, or else the first."""
    plan, names = visit.plan, [contract.name for contract in instance.contract]
    folder = visit.workspace.own_folder(plan.name, "plan")
    chosen = read_json(folder / _CHOICE).get("contract")
    contract = chosen if chosen in names else names[0]
    keys = plan.keys()
    terms = {"Contract": contract} | Form(keys, ("demand", *TERMS)).values_by_label()
    terms["Calls"] = ", ".join(path.name for path in visit.workspace.files_in(instance))
    return Job(plan.fingerprint(instance, "plan", contract), "plan", folder, (instance, contract, terms))


def _comparison_job(visit: Visit, instance: Instance) -> Job:
    folder = visit.workspace.own_folder(visit.plan.name, "comparison")
    return Job(visit.plan.fingerprint(instance, "comparison"), "comparison", folder, (instance,))


def show(visit: Visit, draft: drafts.Draft | None = None) -> Response:
    draft = draft or drafts.from_file(visit, _QUICK, quick=True)
    try:
        instance = visit.plan.instance()
    except InputError as error:
        return visit.render("unready", "answer", message=str(error))
    view, job = outcome(visit, plan_job(visit, instance), whole=False)
    return visit.render(
        "answer",
        "answer",
        draft.status,
        draft=draft,
        view=view,
        job=job,
        contracts=[contract.name for contract in instance.contract],
        change=view and _change(view),
        comparison=current_view(_comparison_job(visit, instance)),
    )


def save(visit: Visit) -> Response:
    draft = drafts.submitted(visit, _QUICK, quick=True)
    return drafts.onward(visit, "answer") if draft.is_saved else show(visit, draft)


def choose_contract(visit: Visit) -> Response:
    choice = json_text({"contract": visit.typed.get("contract")}).encode()
    write_files(visit.workspace.own_folder(visit.plan.name, "plan"), {_CHOICE: choice})
    return visit.go("answer")


def sections(visit: Visit) -> Response:
    """The charts and tables of an answer whose figures are on the screen."""
    view, job = outcome(visit, plan_job(visit, visit.plan.instance()))
    return visit.render("sections", "answer", view=view, job=job)


def ranking(visit: Visit) -> Response:
    """The part of the answer that the browser asks for once the plan is on the screen."""
    view, job = outcome(visit, replace(_comparison_job(visit, visit.plan.instance()), gives_way=True))
    return visit.render("ranking", "answer", comparison=view, job=job)


def comparison(visit: Visit) -> Response:
    view, job = outcome(visit, _comparison_job(visit, visit.plan.instance()))
    return visit.render("comparison", "answer", view=view, job=job)


def download(visit: Visit) -> Response:
    """A file of the current answer. If the terms have changed since, the page that solves them comes first."""
    result, file = visit.request.path_params["result"], visit.request.path_params["file"]
    if file not in _DOWNLOADS.get(result, ()):
        raise HTTPException(404)
    job = (plan_job if result == "plan" else _comparison_job)(visit, visit.plan.instance())
    view, running = outcome(visit, job)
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
    figures = [(each["label"], before.get(each["label"], ""), each["value"]) for each in view.highlights]
    return {"terms": terms, "figures": figures, "effect": _effect_on_cost(last, now)}


def _effect_on_cost(last: dict[str, Any], now: dict[str, Any]) -> str:
    if last["cost_covers"]["days"] != now["cost_covers"]["days"]:
        return "The two costs are for different numbers of days."
    if last["cost_covers"]["shortfall"]:  # saved by a release whose costs held the penalty
        return "The two costs cannot be compared, since only the last one counts missing agents as money."
    more = round(now["cost"] - last["cost"], 2)
    effect = f"{money(abs(more))} {'higher' if more > 0 else 'lower'}" if more else "the same"
    return f"The expected cost is {effect}."
