"""Which column holds what, by an option or by its heading."""

import re
from collections import Counter
from dataclasses import dataclass

from flexstaff.errors import InputError
from flexstaff.tables import names
from flexstaff.tables.layout.table import Table
from flexstaff.tables.options import conditions, each_of
from flexstaff.tables.reading import Reading
from flexstaff.tables.systems.system import positions
from flexstaff.tables.values.spellings import TIME_KINDS
from flexstaff.tables.wording import option
from flexstaff.wording import MOST_LISTED, listed, quoted_list

_MOST_LABELS = 12  # a column with more different cells holds something else


@dataclass(frozen=True)
class ColumnFinder:
    table: Table
    reading: Reading

    def given(self, role: str) -> int | None:
        """The column that the role's option names, by its heading or its number."""
        wanted: str | None = getattr(self.reading.options, f"{role}_column")
        return None if wanted is None else self._position(wanted, f"{role}_column")

    def all_given(self, role: str) -> list[int]:
        """The same for an option that may name several."""
        wanted = each_of(getattr(self.reading.options, f"{role}_column"))
        return list(dict.fromkeys(self._position(name, f"{role}_column") for name in wanted))

    def _position(self, wanted: str, settled_by: str) -> int:
        headings = self.table.headings
        found = names.matching(wanted, headings)
        found = found or [p for p, text in enumerate(headings) if names.key(text) == names.key(wanted)]
        found = found or [p for p in range(len(headings)) if str(p + 1) == wanted.strip()]
        found = found or [p for p, text in enumerate(headings) if names.heading(text).key == names.key(wanted)]
        if len(found) == 1:
            return found[0]
        problem = f'{"several columns" if found else "no column"} "{wanted}"'
        if settled_by == "where":
            raise self.reading.error(f"it has {problem}. Its columns are {self._listed()}. Correct `where`.")
        raise self.missing(problem, settled_by.removesuffix("_column"))

    def named(self, role: str) -> list[int]:
        """The columns with a name of the role, best first. A known system's own names replace the usual ones."""
        system = self.table.system
        if system and role in system.roles:
            return list(positions(self.table.headings, system.roles[role]).values())
        ranks = [names.heading(text).rank(role) for text in self.table.headings]
        return [p for _, p in sorted((rank, p) for p, rank in enumerate(ranks) if rank is not None)]

    def first(self, role: str) -> int | None:
        return next(iter(self.named(role)), None)

    def only(self, role: str, settled_by: str) -> int | None:
        """The role's best column. Two of the same name that differ are for the user to choose between."""
        found = self.named(role)
        if len(found) < 2:
            return next(iter(found), None)
        texts = [self.table.headings[position] for position in found[:2]]
        first, second = map(names.heading, texts)
        alike = (first == second or first.resembles == second.resembles == role) and first.qualified == second.qualified
        if alike and self.table.samples[found[0]] != self.table.samples[found[1]]:
            raise self.reading.ask(
                f"columns {found[0] + 1} and {found[1] + 1} could both be meant: {quoted_list(texts)}. "
                f"Choose by name or number with {option(settled_by + '_column', 'NAME')}.",
                settled_by + "_column",
                map(self._choice, found),
            )
        return found[0]

    def missing(self, what: str, role: str, more: str = "") -> InputError:
        return self.reading.ask(
            f"it has {what}. Its columns are {self._listed()}. "
            f"Name the right one with {option(role + '_column', 'NAME')}{more}.",
            role + "_column",
            map(self._choice, self._filled()),
        )

    def _filled(self) -> list[int]:
        return [p for p, kind in enumerate(self.table.kinds) if kind != "blank" or self.table.has_heading(p)]

    def _listed(self) -> str:
        """The columns for a message. Where there are too many to list, text is the first to go."""
        shown = self._filled()
        if len(shown) > MOST_LISTED:
            shown.sort(key=lambda position: self.table.kinds[position] in ("text", "blank"))
        return listed(map(self._described, shown), MOST_LISTED)

    def _described(self, position: int) -> str:
        if self.table.has_heading(position):
            return quoted_list([self.table.headings[position]])
        return f"{position + 1} (like {quoted_list([next(filter(None, self.table.samples[position]))])})"

    def _choice(self, position: int) -> str:
        """The value of an option that names this column and no other."""
        heading = self.table.headings[position]
        return heading if self.table.headings.count(heading) == 1 else str(position + 1)

    def value_column(self, role: str, used: dict[str, int], *meanings: str) -> int:
        """The column of agents: as `staff_column` names it, by one of the meanings, or as the only numbers."""
        found = self.given("staff")
        for meaning in meanings:
            found = self.first(meaning) if found is None else found
        if found is None and not self.table.headed and len(numbers := self.unexplained_numbers(used)) == 1:
            found = numbers[0]
        if found is None:
            raise self.missing(f"no column of {role}", "staff")
        return found

    def unexplained_numbers(self, used: dict[str, int]) -> list[int]:
        """Columns of numbers without a role, other than those that number the rows."""
        first = self.table.samples[0][:5]
        counts_rows = first in ([str(n + start) for n in range(len(first))] for start in (0, 1))
        numbers = (position for position, kind in enumerate(self.table.kinds) if kind == "number")
        return [position for position in numbers if position not in used.values() and (position or not counts_rows)]

    def labels(self) -> dict[str, int]:
        """The columns that choose rows: `queue`, `channel` or `media`, `direction`, `complete` and `where k`."""
        queue = self.given("queue")
        if queue is None:
            queue = self._queue()
        roles = {"queue": queue, "direction": self._direction()}
        roles |= {role: self.first(role) for role in ("channel", "complete")}
        if roles["channel"] is None:
            roles["media" if self.reading.options.channel is None else "channel"] = self._media()
        filters = enumerate(conditions(self.reading.options.where))
        return {f"where {k}": self._position(condition.column, "where") for k, condition in filters} | {
            role: position
            for role, position in roles.items()
            if position is not None and (role == "queue" or position != queue)
        }

    def text_labels(self) -> dict[str, int]:
        """The same where columns of numbers bear the user's own names: a scenario may be called "campaign"."""
        return {
            role: position
            for role, position in self.labels().items()
            if self.table.kinds[position] == "text" or role.startswith("where") or position == self.given("queue")
        }

    def _queue(self) -> int | None:
        """The column of queues, where the user has named none."""
        named = [position for position in self.named("queue") if not self._holds_waits(position)]
        filled = [position for position in named if any(self.table.samples[position])]
        wanted = {names.key(name) for name in self.reading.queues}
        texts = [position for position, kind in enumerate(self.table.kinds) if kind == "text"]
        holding = [p for p in (*filled, *texts) if wanted & set(map(names.key, self.table.samples[p]))]
        # A phone system's log has no queues, but the number that was dialled stands for one.
        return next(iter(holding or filled or (self.named("dialled") if wanted else named)), None)

    def _holds_waits(self, position: int) -> bool:
        """Whether a column headed like "Queue" gives the time in the queue. The numbers of queues repeat."""
        heading, kind = self.table.headings[position], self.table.kinds[position]
        cells = [cell for cell in self.table.samples[position] if cell]
        if kind != "number" or names.heading(heading).unit or names.key(heading).endswith("id"):
            return kind == "clock" or (kind == "number" and names.heading(heading).unit is not None)
        times = [
            sample for sample, other in zip(self.table.samples, self.table.kinds, strict=True) if other in TIME_KINDS
        ]
        are_short = min(len(re.split("[.,]", cell)[0]) for cell in cells) < 3
        varies = are_short and len(set(cells)) > max(2, min(len(cells) / 2, _MOST_LABELS))
        return varies and names.hints_at("no_work", heading) and len(set(zip(*times, strict=True))) > 0.9 * len(cells)

    def few_valued(self) -> dict[int, Counter[str]]:
        """The columns whose first cells take only a few values, and how often they take each."""
        counts = enumerate(map(Counter, self.table.samples))
        return {position: labels for position, labels in counts if len(labels) <= _MOST_LABELS}

    def _media(self) -> int | None:
        """A column that tells calls from e-mails and chats, whatever its heading."""
        others: dict[int, int] = {}
        for position, labels in self.few_valued().items():
            heading = self.table.headings[position]
            if self.table.kinds[position] == "text" and not names.hints_at("not_media", heading):
                voice, other = (
                    sum(count for label, count in labels.items() if names.hints_at(hint, label))
                    for hint in ("voice", "other_media")
                )
                if 2 * (voice + other) > labels.total() - labels[""]:
                    others[position] = 2 * other + names.hints_at("media", heading)
        return max(others, key=others.__getitem__, default=None)

    def _direction(self) -> int | None:
        """The column that tells the calls that came in from the others, by its cells or else by its heading."""
        named, samples = self.named("direction"), self.table.samples
        texts = [position for position, kind in enumerate(self.table.kinds) if kind == "text"]
        for position in (*named, *(p for p in texts if len(set(samples[p])) <= _MOST_LABELS)):
            if _names_directions(samples[position], position in named):
                return position
        flags = filter(self._is_flag, (*self.named("is_inbound"), *self.named("is_outbound")))
        return next(iter([*flags, *named]), None)

    def _is_flag(self, position: int) -> bool:
        """Whether the column holds a yes or a no. Noughts and ones are counts, unless the heading asks a question."""
        may_be = self.table.kinds[position] == "text" or self.table.headings[position].lower().startswith("is")
        return may_be and all(names.is_yes(cell) or names.is_no(cell) for cell in self.table.samples[position] if cell)


def _names_directions(cells: list[str], has_heading: bool) -> bool:
    # Without a heading to go by, a single letter or a department called "Outbound sales" is too little.
    labels = [cell for cell in cells if has_heading or (len(cell) > 1 and " " not in cell)]
    inbound, other = (sum(map(test, labels)) for test in (names.is_inbound, names.is_not_inbound))
    return bool(inbound and (has_heading or (other and 2 * (inbound + other) > len(cells))))
