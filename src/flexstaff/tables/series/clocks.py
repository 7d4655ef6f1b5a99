"""Time zones and daylight saving. An instant orders the rows; instant + offset is the time on the wall."""

import datetime as dt
from dataclasses import dataclass, field
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from flexstaff.arrays import Bools, Ints
from flexstaff.tables.layout.records import Records
from flexstaff.tables.reading import Reading
from flexstaff.tables.wording import option
from flexstaff.units import DAY, HOUR, date_of_day

_QUARTER = 900  # clocks change only on a quarter of an hour
_EPOCH = dt.datetime.combine(date_of_day(0), dt.time())
_MAX_SLOTS = 20_000_000


@dataclass(frozen=True)
class Clock:
    """The centre's wall clock: that of a zone, or else of the offsets that the file wrote."""

    zone: ZoneInfo | None = None
    changes: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    offsets: Ints = field(default_factory=lambda: np.zeros(1, dtype=np.int64))

    def offset_at(self, instants: Ints) -> Ints:
        if self.zone is None:
            return self.offsets[np.searchsorted(self.changes, instants, side="right")]
        codes, quarters = pd.factorize(instants // _QUARTER)
        utc = (_EPOCH.replace(tzinfo=dt.UTC) + dt.timedelta(seconds=int(q) * _QUARTER) for q in quarters)
        return np.array([_offset(moment.astimezone(self.zone)) for moment in utc], dtype=np.int64)[codes]

    def wall(self, instants: Ints) -> Ints:
        return instants + self.offset_at(instants)

    def timeline(self, days: Ints, step: int, phase: int, reading: Reading) -> tuple[Ints, Ints]:
        """Every interval of these days, in true order: instants and wall-clock times."""
        if len(days) * (DAY // step) > _MAX_SLOTS:
            raise reading.error(f"it would make more than {_MAX_SLOTS:,} intervals. Choose a longer interval.")
        walls = (days[:, None] * DAY + np.arange(phase, DAY, step)).ravel()
        offsets = np.unique(self.offset_at(np.concatenate([days - 1, days, days + 2]) * DAY))
        if self.zone is None:
            offsets = np.unique(self.offsets)
        real = [(walls - offset)[self.offset_at(walls - offset) == offset] for offset in offsets]
        instants = np.sort(np.concatenate(real))
        return instants, self.wall(instants)


@dataclass(frozen=True)
class Placed:
    instants: Ints
    clock: Clock
    skipped: Bools  # written in the hour that the short day does not have
    unsure: Bools  # written in the hour that the long day has twice, with nothing to show which


def place(records: Records, reading: Reading, per_call: bool) -> Placed:
    """Put the written times in true order."""
    written, options = records.written, reading.options
    nowhere = np.zeros(len(written), dtype=bool)
    if records.daily or reading.weekly:  # a date, or a usual week, is the same in every zone
        return Placed(written, Clock(), nowhere, nowhere)
    if not records.dated:
        if options.file_timezone not in (None, options.timezone):
            raise reading.error(f"times without dates cannot be converted. Drop {option('file_timezone', 'ZONE')}.")
        return Placed(*_with_repeated_hour(in_day_order(written), records, reading), nowhere, nowhere)
    marked = ~np.isnan(records.offsets)
    zone = options.timezone or options.file_timezone
    if zone is None and not marked.any():
        return Placed(*_with_repeated_hour(written, records, reading), nowhere, nowhere)
    if zone is None:
        if marked.all() and not records.offsets.any():
            reading.note(
                "the times are marked as UTC, and are taken as written. "
                f"For the centre's own clock, give {option('timezone', 'ZONE')}, like Europe/Amsterdam."
            )
        return Placed(*_as_written(records), nowhere, nowhere)
    offsets = np.nan_to_num(records.offsets).astype(np.int64)
    skipped, unsure = nowhere, nowhere
    if not marked.all():
        if options.file_timezone is None:
            reading.note(
                f"times that name no zone are taken to be in {zone} already. "
                f"To convert them, give {option('file_timezone', 'ZONE')}, like UTC."
            )
        early, late = _both_offsets(written, ZoneInfo(options.file_timezone or zone))
        skipped, twice = (early < late) & ~marked, (early > late) & ~marked
        second, unsure = _second_pass(records, twice, per_call)
        offsets = np.where(marked, offsets, np.where(second, late, early))
    return Placed(written - offsets, Clock(ZoneInfo(zone)), skipped, unsure)


def _with_repeated_hour(walls: Ints, records: Records, reading: Reading) -> tuple[Ints, Clock]:
    """Where the clocks are known to go back, the times that come again are the second pass of that hour."""
    if not reading.clocks_go_back:
        return walls, Clock()
    again = pd.DataFrame({"wall": walls, "queue": records.queues}).duplicated().to_numpy()
    if not again.any() or np.ptp(walls[again]) >= HOUR:
        return walls, Clock()
    change = walls[again].min() + HOUR
    return walls + HOUR * (again | (walls >= change)), Clock(None, np.array([change]), np.array([0, -HOUR]))


def refuse_skipped(skipped: Bools, records: Records, reading: Reading) -> None:
    if skipped.any():
        raise reading.ask(
            f"{records.columns['time'].quote(skipped.argmax())} did not exist, because the clocks went "
            f"forward. If the file keeps another zone's time, give {option('file_timezone', 'ZONE')}.",
            "file_timezone",
        )


def in_day_order(clock: Ints) -> Ints:
    """Times of day, with those after the midnight of a night's work moved to the next day."""
    seen = pd.unique(clock)
    if clock.max() >= DAY:
        return clock
    falls = int((np.diff(seen) < 0).sum())
    ordered = np.sort(seen)
    closed_before = np.diff(ordered, prepend=ordered[-1] - DAY)
    longest, over_midnight = closed_before.max(), closed_before[0]
    opening = ordered[closed_before.argmax()]
    if falls == 1 and seen[-1] < seen[0] and closed_before[ordered == seen[0]][0] == longest:
        opening = seen[0]  # in file order, which may be a whole day that starts at 06:00
    elif falls == 0 and (over_midnight > closed_before.min() or longest < 8 * HOUR):
        return clock  # in order, and not a night that was sorted by the clock
    elif longest < max(2 * over_midnight, HOUR + 1):
        return clock
    return np.where(clock < opening, clock + DAY, clock)


def _offset(moment: dt.datetime) -> int:
    return int((moment.utcoffset() or dt.timedelta()).total_seconds())


def _as_written(records: Records) -> tuple[Ints, Clock]:
    offsets = pd.Series(records.offsets).ffill().bfill().to_numpy().astype(np.int64)
    instants = records.written - offsets
    if offsets.min() == offsets.max():
        return instants, Clock(offsets=offsets[:1])
    order = np.argsort(instants)
    changed = np.flatnonzero(np.diff(offsets[order])) + 1
    before, after = instants[order[changed - 1]], instants[order[changed]]
    # Clocks change on the hour, so before the first call that shows the new offset.
    changes = np.where(after // HOUR > before // HOUR, after // HOUR * HOUR, after)
    # Where the rows skip the night, the change is put in it, out of the opening hours.
    old, new = offsets[order[changed - 1]], offsets[order[changed]]
    night = (after + new) // DAY * DAY + 2 * HOUR - np.minimum(old, new)
    changes = np.where((before < night) & (night <= changes), night, changes)
    return instants, Clock(None, changes, offsets[order[np.r_[0, changed]]])


def _both_offsets(written: Ints, zone: ZoneInfo) -> tuple[Ints, Ints]:
    """The offsets before and after a change of the clock. They differ only in the hour of the change."""
    codes, quarters = pd.factorize(written // _QUARTER)
    walls = [(_EPOCH + dt.timedelta(seconds=int(q) * _QUARTER)).replace(tzinfo=zone) for q in quarters]
    early, late = (np.array([_offset(wall.replace(fold=fold)) for wall in walls]) for fold in (0, 1))
    return early[codes], late[codes]


def _second_pass(records: Records, twice: Bools, per_call: bool) -> tuple[Bools, Bools]:
    """Which rows of a repeated hour belong to its second pass, by file order, and where that cannot tell."""
    second, unsure = np.zeros(len(twice), dtype=bool), np.zeros(len(twice), dtype=bool)
    if not twice.any():
        return second, unsure
    newest_first = np.sign(np.diff(records.written)).sum() < 0
    at = np.flatnonzero(twice)[:: -1 if newest_first else 1]
    rows = pd.DataFrame({"at": at, "time": records.written[at], "queue": records.queues[at]})
    if not per_call:
        second[at] = rows.groupby(["queue", "time"]).cumcount() > 0
        return second, unsure
    for _, night in rows.groupby(rows["time"] // DAY):
        falls = np.cumsum(np.diff(night["time"], prepend=night["time"].iloc[0]) < 0)
        second[night["at"]] = falls > 0
        unsure[night["at"]] = falls[-1] != 1
    return second, unsure
