"""A report's date or queue that stands in a title, perhaps anew for each stacked report."""

import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from flexstaff.arrays import Bools
from flexstaff.tables import names
from flexstaff.tables.layout.columns import ColumnFinder
from flexstaff.tables.layout.joining import joined
from flexstaff.tables.layout.table import Table
from flexstaff.tables.layout.times import date_columns, time_roles
from flexstaff.tables.layout.weekdays import made_long
from flexstaff.tables.reading import ChoiceError, Reading
from flexstaff.tables.values.calendar import month_of, possible_weekdays
from flexstaff.tables.values.cells import Column, as_cells
from flexstaff.tables.values.spellings import kind_of
from flexstaff.tables.values.stamps import read_stamps

# A date beside one of these words is when the report was made, not what it is about.
_MADE = re.compile(
    r"\b(?:print|generat|export|creat|run\b|ran\b|updat|sav|download|prepar|as of|made|page|version"
    r"|impres|imprim|generad|généré|gerad|gedruckt|erstellt|stampa|afgedrukt)"
)
_DATE_LABELS = ("day", "report date")
_LONGEST_DATE = 5  # words, as in "16 de marzo de 2026"


@dataclass(frozen=True)
class _Title:
    role: str  # "date" or "queue"
    label: str
    value: str


def columns_of(tables: list[Table], values: str, reading: Reading) -> tuple[ColumnFinder, dict[str, int]]:
    """A finder of columns in the tables, as one, and those that say when and for which queue.

    A wide table is made long first, with its cells under the heading `values`, and titles become columns.
    """
    table = joined([_with_titles(made_long(table, values, reading), reading) for table in tables], reading)
    finder = ColumnFinder(table, reading)
    return finder, time_roles(finder) | finder.labels()


def _with_titles(table: Table, reading: Reading) -> Table:
    """The table with a column for the date, and one for the queue, where only its titles give them."""
    first_row = [sample[0] if sample else "" for sample in table.samples]
    # The first title can stand below the headings too.
    label, colon, _ = first_row[0].partition(":")
    below = [first_row] if colon and _label(label) == "date" else []
    for role in ("date", "queue"):
        found = [(title, line) for line in (*table.titles, *below) for title in _titles_in(line) if title.role == role]
        found = [(title, line) for title, line in found if title.label == "date"] or found
        if len({title.value for title, _ in found}) == 1 and getattr(reading.options, f"{role}_column") is None:
            table = _with_title(table, *found[0], reading)
    return table


def _with_title(table: Table, title: _Title, line: list[str], reading: Reading) -> Table:
    filled = [position for position, cell in enumerate(line) if cell]
    lead = filled[0]
    sampled = _like(line[lead], Column("", as_cells(table.samples[lead]), np.zeros(0, dtype=np.int64)))
    rest = replace(table, samples=[list(itertools.compress(sample, ~sampled)) for sample in table.samples])
    if _has_own(title.role, ColumnFinder(rest, reading)):
        return table
    cells = table.load(range(lead, filled[-1] + 1))
    is_title = _like(line[lead], cells[0])
    if is_title.all():
        return table
    values = [title.value]
    for at in np.flatnonzero(is_title):
        row = [column.cells[at].strip() for column in cells]
        values.append(next((t.value for t in _titles_in(row) if t.role == title.role), " ".join(row)))
    heading = f"{title.role} (title)"
    added = replace(cells[0], heading=heading, cells=as_cells(values)[np.cumsum(is_title)], under=None).take(~is_title)

    def load(positions: Sequence[int]) -> list[Column]:
        own = iter(table.load([position for position in positions if position < len(table.headings)]))
        return [next(own).take(~is_title) if position < len(table.headings) else added for position in positions]

    rest = replace(rest, load=load)
    if len(set(values)) == 1 and (title.role == "queue" or not _is_clear(added, title, reading)):
        return rest
    sample = list(added.cells[: len(rest.samples[0])])
    return replace(rest, headings=[*table.headings, heading], samples=[*rest.samples, sample])


def _has_own(role: str, finder: ColumnFinder) -> bool:
    if finder.named(role) or role == "queue":
        return bool(finder.named(role))
    table = finder.table
    cells = (
        cell for kind, sample in zip(table.kinds, table.samples, strict=True) if kind == "clock" for cell in sample
    )
    headings = (table.headings[position] for position in table.across)
    return bool(date_columns(finder)) or any(kind_of(cell) in ("date", "stamp") for cell in (*cells, *headings))


def _is_clear(dates: Column, title: _Title, reading: Reading) -> bool:
    """Whether the one date of a report can be used. Its rows make sense without it, so a doubt is no error."""
    try:
        known = not np.isnan(read_stamps(dates.take(np.array([0])), reading).day[0])
    except ChoiceError as error:
        reading.note(
            f'the title\'s date "{title.value}" could be read two ways, and is not used. Give `{error.option}`.'
        )
        return False
    if known and title.label != "date":
        reading.note(f'the rows are taken to be of "{title.value}", the date in the title.')
    return known


def _like(first_cell: str, column: Column) -> Bools:
    """Which cells begin a title of the same form."""
    if kind_of(first_cell) == "date":
        return column.where(lambda cell: kind_of(cell) == "date")
    label, colon = _label(first_cell.partition(":")[0]), ":" in first_cell
    return column.where(
        lambda cell: not cell[:1].isdigit() and (":" in cell) == colon and _label(cell.partition(":")[0]) == label != ""
    )


def _label(text: str) -> str:
    words = (word for word in re.sub(r"\d", " ", names.words(text)).split() if word not in ("st", "nd", "rd", "th"))
    label = names.in_english(" ".join(word for word in words if not (month_of(word) or possible_weekdays(word))))
    return "date" if label in _DATE_LABELS else label


def _titles_in(line: list[str]) -> Iterator[_Title]:
    statements: list[str] = []
    for cell in filter(None, line):
        if statements and (statements[-1].endswith(":") or kind_of(cell) != "text"):
            statements[-1] += " " + cell
        else:
            statements.append(cell)
    for text in statements:
        label, _, value = text.partition(":")
        if value.strip() and names.heading(label).rank("queue") is not None:
            yield _Title("queue", names.words(label), value.strip())
            continue
        if made := _MADE.search(text.lower().replace("_", " ")):
            # Where the date of making is given, one before it is the report's own.
            text = text[: made.start()] if any(_dates_in(text[made.start() :], True)) else ""
        label = _label(label)
        yield from (_Title("date", label, date) for date in _dates_in(text, label == "date"))


def _dates_in(text: str, labelled: bool) -> Iterator[str]:
    """The dates in a line of text. Unless it is labelled as a date, they need a year and no time of day."""
    words = re.sub(r"(?<=\D):|(?<=\d)T(?=\d)", " ", text[:200]).split()
    if not labelled and re.search(r"\d:\d\d", re.sub(r"\b(?:00:00|23:59)(?::\d\d)?", "", text)):
        return
    while words:
        runs = (" ".join(words[:size]).strip(",;()") for size in range(_LONGEST_DATE, 0, -1))
        date = next((run for run in runs if kind_of(run) == "date" or (labelled and re.fullmatch(r"\d{8}", run))), "")
        if date and (labelled or re.search(r"\d{4}|\d\D+\d+\D+\d|\d-\w+-\d", date)):
            yield date
        del words[: len(date.split()) or 1]
