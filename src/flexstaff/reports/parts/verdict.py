"""What a result says first. It is worded once, and the terminal, page, workbook and notebook all show it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from flexstaff.reports.parts.terminal import WIDTH, fact_lines
from flexstaff.wording import one_line, without_folders, wrapped

if TYPE_CHECKING:
    from flexstaff.reports.parts.columns import Table
    from flexstaff.reports.parts.page import Page

Fact = tuple[str, str]  # a label of at most 12 letters, and a line or two


def said(facts: Iterable[Fact]) -> list[Fact]:
    """The facts that have something to say: an empty text means that one does not apply."""
    return [(label, text) for label, text in facts if text]


@dataclass(frozen=True)
class Verdict:
    """`answer` is the decision and its cost, in sentences. `facts` add detail, and `checks` say how it was reached.

    To say something new everywhere, add a sentence or a fact in the result's `text.py`.
    """

    title: str
    answer: Sequence[str]
    facts: Sequence[Fact] = ()
    checks: Sequence[Fact] = ()
    notes: Sequence[str] = ()

    def __str__(self) -> str:
        """The title and the answer, which are a result's `repr`."""
        return "\n".join([*wrapped(one_line(self.title), WIDTH), *wrapped(" ".join(self.answer), WIDTH)])

    def lines(self, body: Sequence[str]) -> list[str]:
        """For the terminal, around the lines of the result's main table. Notes are left out: they were warnings."""
        return [*str(self).splitlines(), "", *body, "", *fact_lines([*self.facts, *self.checks])]

    def rows(self) -> list[Fact]:
        """For the summary sheet of a workbook."""
        notes = [("Keep in mind", without_folders(note)) for note in self.notes]
        return [("Answer", " ".join(self.answer)), *self.facts, *notes, *self.checks]

    def html(self, table: "Table") -> str:
        """For a notebook, around the result's main table."""
        from flexstaff.reports.parts.page import notebook_html

        return notebook_html(self.title, [" ".join(self.answer)], table, self.notes, [*self.facts, *self.checks])

    def page(self, **parts: Any) -> "Page":
        """A report that opens with the answer and ends with the checks. Its sections take the place of the facts."""
        from flexstaff.reports.parts.page import Page

        own: dict[str, Any] = {"title": self.title, "opening": self.answer, "notes": self.notes, "checks": self.checks}
        return Page(**own | parts)
