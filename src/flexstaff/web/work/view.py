"""What a worker hands back to be shown. Plain data, so that it can be saved and shown again after a restart."""

import datetime as dt
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from flexstaff.errors import Code, FlexstaffError, Message
from flexstaff.instance.schema import UNNAMED
from flexstaff.output import json_text, read_json
from flexstaff.reports.parts.page import Page, sections_html

VIEW_FILE = "view.json"


@dataclass(frozen=True)
class View:
    """A report's opening as text, and its sections as the HTML that the report itself holds."""

    title: str
    opening: list[str]
    highlights: list[dict[str, str]]
    notes: list[str]
    sections: str
    fingerprint: str = ""
    is_whole: bool = True  # False while its other parts and the files to download are still being made
    details: dict[str, Any] = field(default_factory=dict)  # what one step needs beyond the report

    def to_bytes(self) -> bytes:
        return json_text(asdict(self)).encode()


@dataclass(frozen=True)
class Trouble:
    """An error's problems. Where one option would settle it, the page asks the `question`."""

    messages: tuple[Message, ...]
    question: Message | None = None

    @classmethod
    def of(cls, error: FlexstaffError | str) -> "Trouble":
        error = FlexstaffError(error) if isinstance(error, str) else error
        if files := [source for source in error.sources if source != UNNAMED]:
            lines = str(FlexstaffError(*error.messages, sources=files)).splitlines()
            return cls(tuple(map(Message, lines)))
        # An error that comes by way of the instance may be about any of its tables, so no one field would settle it.
        return cls(error.messages, None if error.sources else error.find(Code.CHOICE))

    @property
    def message(self) -> str:
        return "\n".join(self.messages)

    @property
    def option(self) -> str:
        return self.question.key if self.question else ""


@dataclass(frozen=True)
class Survey:
    """What a table of calls holds."""

    dates: list[dt.date]  # empty where it has only times of day
    has_handle_times: bool
    has_spread: bool
    open_seconds: float  # on the shortest day; 0 for daily totals


def view_of(page: Page, fingerprint: str = "", **details: Any) -> View:
    highlights, notes = list(map(asdict, page.highlights)), list(page.notes)
    return View(page.title, list(page.opening), highlights, notes, sections_html(page), fingerprint, details=details)


def saved_view(folder: Path) -> View | None:
    try:
        return View(**read_json(folder / VIEW_FILE))
    except TypeError:
        return None
