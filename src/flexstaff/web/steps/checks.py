"""Holding a table of the user's own against the plan: the centre's record, or a roster that was made elsewhere."""

from pathlib import Path

from starlette.exceptions import HTTPException
from starlette.responses import Response

from flexstaff.errors import InputError
from flexstaff.output import json_text, read_json, write_files
from flexstaff.web.files.workspace import safe_name
from flexstaff.web.forms.catalogue import PARTS
from flexstaff.web.steps import answer, drafts
from flexstaff.web.steps.jobs import outcome
from flexstaff.web.steps.visit import NOT_ACCEPTED, NOTHING_GIVEN, Visit
from flexstaff.web.work.runner import Job
from flexstaff.web.work.view import Trouble

_STEPS = {"record": "terms", "roster": "answer"}  # each table's name is also that of its task
_GIVEN = "given.json"  # the names of the files, and the answers to the reader's questions


def _folder(visit: Visit) -> Path:
    if (table := visit.request.path_params["table"]) not in _STEPS:
        raise HTTPException(404)
    return visit.workspace.own_folder(visit.plan.name, table)


def show(visit: Visit, error: str = "") -> Response:
    table, given, view, job = (folder := _folder(visit)).name, read_json(folder / _GIVEN), None, None
    try:
        instance = visit.plan.instance()
    except InputError as problem:
        return visit.render("unready", _STEPS[table], trouble=Trouble.of(problem))
    if files := [visit.workspace.inside(folder / name) for name in given.get("files", ())]:
        options = instance.demand.model_dump(include={"timezone"}, exclude_none=True) | given["options"]
        if table == "roster":
            options["contract"] = answer.contract_of(visit, instance)
        key = visit.plan.fingerprint(instance, table, options, [path.stat().st_mtime_ns for path in files])
        view, job = outcome(visit, Job(key, table, folder, (instance, files, options)))
    shown = {"table": table, "files": files, "error": error, "draft": drafts.from_file(visit, "terms", answer.TERMS)}
    return visit.render("check", _STEPS[table], NOT_ACCEPTED if error else 200, view=view, job=job, **shown)


def save(visit: Visit) -> Response:
    """Take new tables in place of the last, or the answer to a question about them."""
    given, files = read_json((folder := _folder(visit)) / _GIVEN), dict[str, bytes]()
    if given and (field := PARTS["demand"].fields.get(visit.typed.get("option", ""))):
        given["options"][field.key], old = visit.typed.get("choice", "").strip() or None, []
    elif uploads := visit.given_tables("pasted cells.txt"):
        for upload in uploads:
            name = safe_name(upload.name)
            files[f"{len(files)}-{name}" if name in files else name] = upload.data
        old, given = given.get("files", []), {"files": list(files), "options": {}}
    else:
        return show(visit, NOTHING_GIVEN)
    gone = [name for name in map(safe_name, old) if name not in files]
    write_files(folder, files | {_GIVEN: json_text(given).encode()}, remove=gone)
    return visit.go(f"check/{folder.name}")
