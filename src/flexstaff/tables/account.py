"""What the reader understood of a table, for the user to check."""

from dataclasses import asdict, dataclass, field
from typing import Any

from flexstaff.wording import counted, listed, quoted_list


@dataclass(frozen=True)
class LeftOut:
    """Rows that are not in the result, for one reason."""

    reason: str
    rows: int
    calls: float | None  # None where the rows hold no calls of their own, as with totals


@dataclass
class Account:
    """How a table was read."""

    layout: str = "intervals"  # or "log", or "daily totals"
    system: str | None = None  # the phone or planning system whose layout was recognised
    columns: dict[str, str] = field(default_factory=dict)  # the heading that was taken for each meaning
    rows: int = 0  # how many were used
    left_out: list[LeftOut] = field(default_factory=list)
    unused_durations: list[str] = field(default_factory=list)  # headings
    files: list[str] = field(default_factory=list)  # where several were read as one

    def to_dict(self) -> dict[str, Any]:
        """The account in plain values, as JSON holds them."""
        return {key: value for key, value in asdict(self).items() if value or key != "files"}

    def sentences(self) -> list[str]:
        """The account in words."""
        layout = {"intervals": "a table of intervals", "log": "a log of calls"}.get(self.layout, self.layout)
        system = f" from {self.system}" if self.system else ""
        files = f" of {len(self.files)} files ({listed(self.files)})" if self.files else ""
        taken = ", ".join(f'{meaning} from "{heading}"' for meaning, heading in self.columns.items())
        lines = [f"Read {counted(self.rows, 'row')}{files} as {layout}{system}.", f"Took {taken}."]
        for part in self.left_out:
            calls = "" if part.calls is None else f" with {counted(round(part.calls), 'call')}"
            lines.append(f"Left out {counted(part.rows, 'row')}{calls}: {part.reason}.")
        if self.unused_durations:
            lines.append(f"Did not use the durations in {quoted_list(self.unused_durations)}.")
        return lines
