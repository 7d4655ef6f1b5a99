"""One request, with what it may use, and the ways to answer it."""

import re
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any
from urllib.parse import quote, urlencode

from jinja2 import Environment, PackageLoader, StrictUndefined
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import HTMLResponse, RedirectResponse, Response

from flexstaff.errors import InputError, Message
from flexstaff.instance.schema import UNNAMED
from flexstaff.version import __version__
from flexstaff.web.files.plan_file import PlanFile
from flexstaff.web.files.workspace import MAX_UPLOAD_BYTES, TABLE_ENDINGS, TOO_LARGE, Upload, Workspace
from flexstaff.web.forms.catalogue import PARTS
from flexstaff.web.forms.form import Form
from flexstaff.web.forms.wording import option_field, respell
from flexstaff.web.work.runner import Reader, Runner
from flexstaff.web.work.view import Trouble

STEPS = {"calls": "Calls", "terms": "Terms", "answer": "Answer", "day": "On the day"}
# The parts of a step, by their addresses.
TABS = {
    "terms": {
        "terms": "Basics",
        "terms?part=contracts": "Contracts",
        "terms?part=people": "People",
        "terms?part=teams": "Queues and teams",
        "check/record": "Match my centre",
    },
    "answer": {
        "answer": "Plan",
        **{f"answer?part={part}": part.title() for part in ("roster", "service")},
        "comparison": "Contracts",
        **{f"answer?part={part}": part.title() for part in ("costs", "checks")},
        "check/roster": "My own roster",
    },
}
PLACES = {*STEPS, *TABS["terms"], *TABS["answer"]}  # where a form may lead on to
NOT_ACCEPTED = 422  # the status of a form that is shown again with its errors
NOTHING_GIVEN = "Choose a file, or paste some cells, first."

_TEMPLATES = Environment(
    loader=PackageLoader("flexstaff.web"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.globals |= {
    "steps": STEPS,
    "tabs": TABS,
    "version": __version__,
    "option_field": option_field,
    "is_date": re.compile(r"\d{4}-\d\d-\d\d").fullmatch,
    "upload": {"most_bytes": MAX_UPLOAD_BYTES, "too_large": TOO_LARGE, "endings": ",".join(TABLE_ENDINGS)},
}


@dataclass
class Visit:
    request: Request
    workspace: Workspace
    reader: Reader
    runner: Runner
    typed: dict[str, str] = field(default_factory=dict)
    uploads: dict[str, list[Upload]] = field(default_factory=dict)

    @cached_property
    def plan(self) -> PlanFile:
        """The plan that the address names. Only the instance files in the folder have an address."""
        if (path := self.workspace.plans().get(self.request.path_params["plan"])) is None:
            raise HTTPException(404)
        return PlanFile(self.workspace, path)

    def address(self, step: str, plan: str | None = None, **query: str) -> str:
        query = {name: value for name, value in query.items() if value}
        return f"/plans/{quote(plan or self.plan.name, safe='')}/{step}" + (f"?{urlencode(query)}" if query else "")

    def go(self, step: str, **query: str) -> Response:
        return RedirectResponse(self.address(step, **query), 303)

    def said(self, message: str) -> list[str]:
        """The lines of an error or a note, in the page's words."""
        lines = self.workspace.shorten(message.removeprefix(f"{UNNAMED}:")).splitlines()
        return [respell(line.strip())[0] for line in lines if line.strip()]

    def told(self, trouble: Trouble) -> list[str]:
        """An error's problems away from their form: each after the label of its field."""
        try:
            form = Form(self.plan.keys(), [name for name in PARTS if "." not in name and name != "adapt"])
        except InputError:
            return self.said(trouble.message)
        self.place(trouble, form)
        return [f"{each.where}: {each.message}" if each.where else each.message for each in form.problems]

    def place(self, trouble: Trouble, form: Form) -> None:
        """Put an error's problems beside the fields that they are about."""
        shorten = self.workspace.shorten
        form.place(Message(shorten(message), message.key, message.code) for message in trouble.messages)

    def render(self, template: str, step: str = "", status: int = 200, **context: Any) -> Response:
        plan = self.plan if step and "plan" in self.request.path_params else None
        text = _TEMPLATES.get_template(f"{template}.html").render(visit=self, plan=plan, step=step, **context)
        return HTMLResponse(text.encode(errors="replace"), status)

    def refuse(self, message: str, status: int) -> Response:
        return self.render("refusal", status=status, lines=self.said(message))

    def given_tables(self, name: str, path: str = "") -> list[Upload]:
        """The files that were chosen, or else the pasted cells as a file called `name`; for the field at a `path`."""
        file, pasted = (f"{path}:{kind}".lstrip(":") for kind in ("file", "pasted"))
        cells = self.typed.get(pasted, "")
        return self.uploads.get(file) or [Upload(name, cells.encode(errors="replace"))] * bool(cells.strip())

    def part(self, step: str) -> str:
        """The part of a step that the address asks for, or else its first."""
        wanted = f"{step}?part={self.request.query_params.get('part')}"
        return wanted.partition("=")[2] if wanted in TABS[step] else ""
