"""Forms over an instance file. A form carries its own draft, so nothing typed is lost while it cannot be saved."""

import base64
from collections.abc import Sequence
from dataclasses import dataclass

from starlette.responses import Response

from flexstaff.errors import InputError
from flexstaff.instance.loading import parse_toml
from flexstaff.instance.schema import check_priced
from flexstaff.web.files.plan_file import ChangedElsewhereError, editable, version_of, written_out
from flexstaff.web.forms.editing import add_item, apply_typed, remove_item
from flexstaff.web.forms.form import Form
from flexstaff.web.steps.visit import NOT_ACCEPTED, STEPS, Visit
from flexstaff.web.work.view import Trouble

_CONFLICT = 409


@dataclass
class Draft:
    text: str
    version: str  # of the file when the draft was begun
    form: Form
    is_saved: bool = True
    newer_version: str = ""  # of the file, if it has been changed elsewhere
    focus: str = ""  # the path of a box that was added, or of the list that one was removed from

    @property
    def packed(self) -> str:
        """The text for a hidden field, where a browser would change its line ends."""
        return base64.b64encode(self.text.encode(errors="replace")).decode()

    @property
    def status(self) -> int:
        return _CONFLICT if self.newer_version else NOT_ACCEPTED if self.form.problems and not self.is_saved else 200


def from_file(visit: Visit, tables: Sequence[str], *, quick: bool = False) -> Draft:
    text = visit.plan.text()
    return Draft(text, version_of(text), Form(parse_toml(text, visit.plan.path.name), tables, quick=quick))


def submitted(visit: Visit, tables: Sequence[str], *, quick: bool = False) -> Draft:
    """Apply what was typed, and save it if the schema accepts it and nobody else has changed the file."""
    plan, typed = visit.plan, visit.typed
    try:
        before = base64.b64decode(typed["draft"], validate=True).decode()
        version = typed.get("overwrite") or typed["version"]
    except (KeyError, ValueError):
        raise InputError("The form did not arrive whole. Open the page again.") from None
    document = editable(before, plan.path.name)
    form = Form(document.unwrap(), tables, quick=quick)
    for entry in form.entries():
        if entry.field.kind == "file" and (upload := visit.uploads.get(f"{entry.path}:file")):
            typed[entry.path] = visit.workspace.store(upload).name
    apply_typed(document, form, typed)

    boxes, focus = {box.path: box for box in Form(document.unwrap(), tables).boxes() if box.part.add}, ""
    if (listing := boxes.get(typed.get("add", ""))) and listing.items is not None:
        add_item(document, listing)
        focus = f"{listing.path}.{len(listing.items) + 1}"
    elif (item := boxes.get(typed.get("remove", ""))) and item.items is None:
        remove_item(document, item)
        focus = item.path.rpartition(".")[0]

    text = written_out(document, before)
    keys = parse_toml(text, plan.path.name)
    draft = Draft(text, version, Form(keys, tables, quick=quick), is_saved=False, focus=focus)
    if not focus:
        _save(visit, draft)
    return draft


def _save(visit: Visit, draft: Draft) -> None:
    plan = visit.plan
    try:
        instance = plan.checked(parse_toml(draft.text, plan.path.name))
        if "staff" in draft.form.tables:
            check_priced(instance)
    except InputError as error:
        visit.place(Trouble.of(error), draft.form)
        # A fault in another step's table must not block this one, or neither could ever be mended.
        if any(problem.anchor for problem in draft.form.problems) or _is_sound(visit):
            return
    try:
        plan.save(draft.text, over=draft.version)
        draft.is_saved = True
    except ChangedElsewhereError:
        draft.newer_version = plan.version()
    except InputError as error:
        visit.place(Trouble.of(error), draft.form)


def _is_sound(visit: Visit) -> bool:
    try:
        visit.plan.instance()
    except InputError:
        return False
    return True


def onward(visit: Visit, usual: str) -> Response:
    """After saving, go to the step that the button names."""
    return visit.go(visit.typed["next"] if visit.typed.get("next") in STEPS else usual)
