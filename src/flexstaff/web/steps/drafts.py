"""Forms over an instance file. What cannot be saved yet is kept as a draft, so nothing that was typed is lost."""

import base64
import contextlib
import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from starlette.responses import Response
from tomlkit import TOMLDocument

from flexstaff.errors import InputError, Message
from flexstaff.instance.loading import parse_toml
from flexstaff.instance.schema import check_priced
from flexstaff.output import json_text, read_json, write_files
from flexstaff.scenarios.people import with_people
from flexstaff.web.files.plan_file import ChangedElsewhereError, editable, version_of, written_out
from flexstaff.web.files.workspace import safe_name
from flexstaff.web.forms.editing import add_item, apply_typed, remove_item, set_key
from flexstaff.web.forms.form import Box, Form
from flexstaff.web.steps.visit import NOT_ACCEPTED, PLACES, Visit
from flexstaff.web.work.view import Trouble

_CONFLICT = 409


@dataclass
class Draft:
    text: str
    version: str  # of the file when the draft was begun
    form: Form
    is_saved: bool = False
    newer_version: str = ""  # of the file, if it has been changed elsewhere
    focus: str = ""  # the path of the box to go to

    @property
    def packed(self) -> str:
        """The text for a hidden field, where a browser would change its line ends."""
        return base64.b64encode(self.text.encode(errors="replace")).decode()

    @property
    def status(self) -> int:
        return _CONFLICT if self.newer_version else NOT_ACCEPTED if self.form.problems and not self.is_saved else 200


def from_file(visit: Visit, step: str, tables: Sequence[str]) -> Draft:
    """The form as it was left: with its draft, if it has one."""
    kept, text = read_json(_folder(visit) / f"{step}.json"), visit.plan.text()
    if kept:
        merged = _merged(kept["text"], kept["base"], text) if version_of(kept["base"]) == kept["version"] else None
        draft = _drafted(visit, step, tables, merged or kept["text"], version_of(text) if merged else kept["version"])
        _is_acceptable(visit, draft)
        return draft
    return replace(_drafted(visit, step, tables, text, version_of(text)), is_saved=True)


def _merged(draft: str, base: str, now: str) -> str | None:
    """The draft with the tables that have changed in the file since its `base`; None if it has changed one too."""
    (own, old, new), document = (parse_toml(each, "") for each in (draft, base, now)), editable(draft, "")
    for key in (key for key in old | new if old.get(key) != new.get(key)):
        if own.get(key) != old.get(key) or key not in new:
            return None
        document[key] = editable(now, "")[key]
    return written_out(document, draft)


def _drafted(visit: Visit, step: str, tables: Sequence[str], text: str, version: str) -> Draft:
    return Draft(text, version, Form(parse_toml(text, visit.plan.path.name), tables, quick=step == "answer"))


def _folder(visit: Visit) -> Path:
    return visit.workspace.own_folder(visit.plan.name, "drafts")


def submitted(visit: Visit, step: str, tables: Sequence[str]) -> Draft:
    """Apply what was typed, and save it if the schema accepts it and nobody else has changed the file."""
    plan, typed, kept = visit.plan, visit.typed, _folder(visit) / f"{step}.json"
    if "drop" in typed:
        kept.unlink(missing_ok=True)
        typed["next"] = typed["drop"]
        return from_file(visit, step, tables)
    try:
        before = base64.b64decode(typed["draft"], validate=True).decode()
        version = typed.get("overwrite") or typed["version"]
    except (KeyError, ValueError):
        raise InputError("The form did not arrive whole. Open the page again.") from None
    document = editable(before, plan.path.name)
    form = Form(document.unwrap(), tables)
    for entry in form.entries():
        if entry.field.kind == "file" and (uploads := visit.uploads.get(f"{entry.path}:file")):
            typed[entry.path] = visit.workspace.store(uploads[0]).name
    apply_typed(document, form, typed)
    grids = (box for box in form.boxes() if box.part.is_grid and box.items is not None)
    unread = [message for grid in grids for message in _fill(visit, document, grid)]

    focus = _add_or_remove(document, tables, typed)
    draft = replace(_drafted(visit, step, tables, written_out(document, before), version), focus=focus)
    visit.place(Trouble(tuple(unread)), draft.form)
    if not focus and not unread and _is_acceptable(visit, draft):
        try:
            plan.save(draft.text, over=version)
            kept.unlink(missing_ok=True)
            return replace(draft, is_saved=True)
        except ChangedElsewhereError:
            draft.newer_version = plan.version()
        except InputError as error:
            visit.place(Trouble.of(error), draft.form)
    with contextlib.suppress(InputError):  # the form still carries it
        contents = {"text": draft.text, "version": version, "base": plan.text()}
        write_files(kept.parent, {kept.name: json_text(contents).encode()})
    return draft


def _add_or_remove(document: TOMLDocument, tables: Sequence[str], typed: Mapping[str, str]) -> str:
    """Do what such a button asks. Returns the path of the box that was added, or of the list that lost one."""
    boxes = {box.path: box for box in Form(document.unwrap(), tables).boxes() if box.part.add}
    if (listing := boxes.get(typed.get("add", ""))) and listing.items is not None:
        add_item(document, listing)
        return f"{listing.path}.{len(listing.items) + 1}"
    if (item := boxes.get(typed.get("remove", ""))) and item.items is None:
        remove_item(document, item)
        return item.path.rpartition(".")[0]
    return ""


def _fill(visit: Visit, document: TOMLDocument, grid: Box) -> list[Message]:
    """Give a grid the rows of a table that was sent for it, or of the file that it stands for. Returns any errors."""
    table, keys, workspace = grid.path.rpartition(".")[2], document.unwrap(), visit.workspace
    if uploads := visit.given_tables("pasted cells.txt", grid.path):
        (path,) = write_files(_folder(visit), {safe_name(uploads[0].name): uploads[0].data})
    elif visit.typed.get("edit") == grid.path:
        path = workspace.named_file(keys.get("staff", {}).get(table))
    else:
        return []
    near = date if isinstance(date := keys.get("demand", {}).get("date"), dt.date) else None
    rows = visit.reader.call("staff_rows", path, table, list(grid.part.fields), near)
    if uploads:
        path.unlink()
    if isinstance(rows, Trouble):
        return [Message(rows.message).under(grid.path)]
    rows = [{key: grid.part.fields[key].read(cell.removesuffix(".0")) for key, cell in row.items()} for row in rows]
    set_key(document, grid.path, rows or None)
    visit.typed.pop(f"{grid.path}:pasted", None)
    return []


def _is_acceptable(visit: Visit, draft: Draft) -> bool:
    """Whether the draft may be saved. What is wrong with it is put beside its fields."""
    plan, is_checked = visit.plan, False
    try:
        instance = plan.checked(parse_toml(draft.text, plan.path.name))
        if "staff" in draft.form.tables:
            check_priced(instance)
            is_checked = True
            if isinstance(instance.staff.people, tuple):
                with_people(instance)
    except InputError as error:
        visit.place(Trouble.of(error), draft.form)
        # A fault in another step's table must not block this one, or neither could ever be mended.
        return not any(problem.anchor for problem in draft.form.problems) and (is_checked or not _is_sound(visit))
    return True


def _is_sound(visit: Visit) -> bool:
    try:
        visit.plan.instance()
    except InputError:
        return False
    return True


def onward(visit: Visit, usual: str) -> Response:
    """After saving, go to the step that the button names."""
    return visit.go(visit.typed["next"] if visit.typed.get("next") in PLACES else usual)
