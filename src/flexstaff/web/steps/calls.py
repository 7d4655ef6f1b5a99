"""Step 1: from a file, pasted cells or the example to the calls to plan for."""

import re
from importlib import resources
from pathlib import Path
from typing import Any

import tomlkit
from starlette.responses import Response
from tomlkit import TOMLDocument

from flexstaff.errors import Code, InputError, options_in
from flexstaff.instance.demand import SOURCE_KEYS
from flexstaff.instance.fields import as_list
from flexstaff.output import write_files
from flexstaff.tables import ReadOptions
from flexstaff.web.files.plan_file import PlanFile, editable, version_of, written_out
from flexstaff.web.files.workspace import Upload
from flexstaff.web.forms.catalogue import PARTS
from flexstaff.web.forms.editing import set_key
from flexstaff.web.forms.proposing import USES, propose, source_in
from flexstaff.web.steps import drafts
from flexstaff.web.steps.visit import NOT_ACCEPTED, NOTHING_GIVEN, Visit
from flexstaff.web.work.view import Survey, Trouble, View

_TABLES = ["demand"]
# The reader also offers to take another separator, but nearly every such file is no table at all.
_NO_TABLE = "no rows with times or numbers were found. Check that the export holds data, or paste its cells."
# The keys of [demand] that describe one table, and go when another takes its place.
_OF_ONE_TABLE = (
    *SOURCE_KEYS,
    *(key for key in ReadOptions.model_fields if key != "timezone"),
    *("start", "times", "weights", "intervals_each_day", "sd", "factors", "date", "days"),
)


def home(visit: Visit, error: str = "") -> Response:
    plans = {}
    for name, path in visit.workspace.plans().items():
        try:
            keys = PlanFile(visit.workspace, path).keys()
        except InputError:
            keys = {"demand": None}  # it is listed, so that opening it says what is wrong
        if "demand" in keys:
            plans[name] = keys.get("name") or name
    return visit.render("home", "calls", NOT_ACCEPTED if error else 200, plans=plans, upload_error=error)


def start_plan(visit: Visit) -> Response:
    if "example" in visit.typed:
        starter = resources.files("flexstaff") / "starter"
        table = visit.workspace.store(Upload("example-forecast.csv", (starter / "forecast.csv").read_bytes()))
        document = tomlkit.parse((starter / "instance.toml").read_text(encoding="utf-8"))
        set_key(document, "demand.file", table.name)
        stem = "example"
    else:
        document = tomlkit.parse(resources.files("flexstaff.web.files").joinpath("new_plan.toml").read_text("utf-8"))
        try:
            stem = _take_tables(visit, document)[0].stem
        except InputError as error:
            return home(visit, str(error))
        document["name"] = re.sub(r"[-_]+", " ", stem)
    with visit.workspace.lock:
        name = visit.workspace.free_name(stem, ".toml")
        write_files(visit.workspace.root, {name: tomlkit.dumps(document).replace("instance.toml", name).encode()})
    return visit.go("calls", plan=Path(name).stem)


def show(visit: Visit, draft: drafts.Draft | None = None, upload_error: str = "") -> Response:
    status, draft = draft.status if draft else 200, draft or drafts.from_file(visit, "calls", _TABLES)
    document = editable(visit.plan.text(), visit.plan.path.name)
    source, instance, view, trouble = source_in(document), None, None, None
    try:
        instance = visit.plan.instance()
    except InputError as error:
        trouble = Trouble.of(error)
    try:
        paths = _tables_of(visit, document)
    except InputError:
        paths = ()  # the instance's own error says so
    seen = visit.reader.call("understood", source, paths, _demand(document), instance)
    if isinstance(seen, View):
        view, trouble = seen, trouble or seen.details["trouble"]
    else:
        trouble = seen
    question = trouble if trouble and trouble.option in PARTS["demand"].fields else None
    if trouble and not question and draft.is_saved:
        visit.place(trouble, draft.form)
    context = {"view": view, "question": question, "tables": paths, "use": source, "uses": USES}
    status = NOT_ACCEPTED if upload_error else status
    return visit.render("calls", "calls", status, draft=draft, upload_error=upload_error, **context)


def save(visit: Visit) -> Response:
    draft = drafts.submitted(visit, "calls", _TABLES)
    return drafts.onward(visit, "calls") if draft.is_saved else show(visit, draft)


def replace_file(visit: Visit) -> Response:
    """Other calls under the same terms."""
    text = visit.plan.text()
    document = editable(text, visit.plan.path.name)
    try:
        _take_tables(visit, document)
        visit.plan.save(written_out(document, text), over=version_of(text))
    except InputError as error:
        return show(visit, upload_error=str(error))
    return visit.go("calls")


def choose(visit: Visit) -> Response:
    """Take the answer to the reader's question, or another use for the table."""
    text, typed = visit.plan.text(), visit.typed
    document = editable(text, visit.plan.path.name)
    use = typed["use"] if typed.get("use") in USES else None
    if "each_queue" in typed:
        asked = _survey(visit, document)
        choices = asked.question.choices if isinstance(asked, Trouble) and asked.question else ()
        set_key(document, "queue", [{"name": name} for name in choices if name != "all"] or None)
    elif field := PARTS["demand"].fields.get(typed.get("option", "")):
        choice = typed.get("choice", "").strip()
        set_key(document, f"demand.{field.key}", field.read(choice) if choice else None)
    if use or "date" not in _demand(document):  # with a date, the table's use has been settled
        if isinstance(survey := _survey(visit, document, use), Survey):
            propose(document, survey, use)
        elif use:
            return show(visit, upload_error=survey.message)
    visit.plan.save(written_out(document, text), over=version_of(text))
    return visit.go("calls")


def _take_tables(visit: Visit, document: TOMLDocument) -> list[Path]:
    """Save the tables that were sent, and name them in the document. None is kept unless they can be made readable."""
    if not (uploads := visit.given_tables("pasted-calls.txt")):
        raise InputError(NOTHING_GIVEN)
    paths = list(map(visit.workspace.store, uploads))
    set_key(document, "demand.file", [path.name for path in paths] if paths[1:] else paths[0].name)
    for key in _OF_ONE_TABLE:
        if key != "file":
            set_key(document, f"demand.{key}", None)
    survey = _survey(visit, document)
    if isinstance(survey, Survey):
        propose(document, survey)
    elif survey.option == "calls_column" and isinstance(agents := _survey(visit, document, "required"), Survey):
        propose(document, agents, "required")
    elif (is_none := survey.messages[0].code is Code.NO_TABLE) or not (survey.option or options_in(survey.message)):
        message = f"{paths[0]}: {_NO_TABLE}" if is_none and not paths[1:] else survey.message
        for path, upload in zip(paths, uploads, strict=True):
            path.unlink()
            message = message.replace(str(path), upload.name)
        raise InputError(message)
    return paths


def _survey(visit: Visit, document: TOMLDocument, use: str | None = None) -> Survey | Trouble:
    if not (paths := _tables_of(visit, document)):
        return Trouble.of("These calls are not in a file. Choose one first.")
    survey: Survey | Trouble = visit.reader.call("survey", use or source_in(document), paths, _demand(document))
    return survey


def _tables_of(visit: Visit, document: TOMLDocument) -> tuple[Path, ...]:
    written = as_list(_demand(document).get(source := source_in(document)))
    paths = tuple(visit.workspace.named_file(name) for name in written if source in USES and isinstance(name, str))
    return () if any(map(Path.is_dir, paths)) else paths  # a folder's files are checked, and read, with the instance


def _demand(document: TOMLDocument) -> dict[str, Any]:
    """Its keys. Where the table's queues are planned each as its own, they are shown added up."""
    demand = (keys := document.unwrap()).get("demand")
    return demand | ({"queue": "all"} if "queue" in keys else {}) if isinstance(demand, dict) else {}
