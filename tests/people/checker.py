"""The rules of docs/people.md once more, on dates and plain loops. Nothing here comes from flexstaff."""

import datetime as dt
import itertools
import math
import random
from collections import Counter
from typing import NamedTuple

WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
USUAL = {"min_rest": "11h", "max_days_in_a_row": 6, "max_hours": 40, "max_days": 5}
DAY, HOUR = dt.timedelta(days=1), dt.timedelta(hours=1)
WAGE, PENALTY = 20, 70


class Work(NamedTuple):
    """A duty, in whole hours."""

    start: dt.datetime
    shift: str
    pause: dt.datetime | None = None


def hours_in(text):
    return int(text.removesuffix("h"))


def moment(date, clock):
    return dt.datetime.fromisoformat(f"{date} {clock}")


class Team:
    def __init__(self, keys):
        self.keys, self.staff, demand = keys, keys["staff"], keys["demand"]
        self.shifts = {shift["name"]: shift for shift in keys["shift"]}
        self.dates = [demand["date"] + number * DAY for number in range(demand["days"])]
        each = len(demand["required"]) // len(self.dates)
        self.hours = [moment(date, demand["start"]) + at * HOUR for date in self.dates for at in range(each)]
        self.people = {each["name"]: USUAL | self.staff | each for each in self.staff["people"]}

    def rows(self, table, name):
        return [row for row in self.staff.get(table, ()) if row["name"] == name]

    def end(self, work):
        return work.start + hours_in(self.shifts[work.shift]["length"]) * HOUR

    def paid(self, line):
        return sum(hours_in(self.shifts[w.shift]["length"]) - len(self.shifts[w.shift].get("breaks", ())) for w in line)

    def weeks(self, line):
        spans = (self.dates[first : first + 7] for first in range(0, len(self.dates), 7))
        return [(dates, [work for work in line if work.start.date() in dates]) for dates in spans]

    def unmet(self, name, line, dates=None):
        """Each row of leave and of duties, for each day on which the line goes against it."""

        def works(row, date):
            own = (work for work in line if work.start.date() == date and row.get("shift", work.shift) == work.shift)
            return any(row.get("start", f"{work.start:%H:%M}") == f"{work.start:%H:%M}" for work in own)

        for date in dates or self.dates:
            yield from (
                ("leave", r) for r in self.rows("leave", name) if r["from"] <= date <= r["to"] and works(r, date)
            )
            yield from (("duties", r) for r in self.rows("duties", name) if r["date"] == date and not works(r, date))

    def broken(self, name, line):
        """The keys of the rules that a person's duties break."""
        own, line = self.people[name], sorted(line)
        found = self._against_requests(own, line)
        weekends = {work.start.isocalendar()[1] for work in line if work.start.weekday() > 4}
        counts, days = Counter(work.shift for work in line), Counter(work.start.date() for work in line)
        holds = {
            "one shift a day": max(days.values(), default=0) <= 1,
            "max_weekends": len(weekends) <= own.get("max_weekends", math.inf),
            "max_shifts": all(counts[shift] <= most for shift, most in own.get("max_shifts", {}).items()),
            "min_total_hours": self.paid(line) >= own.get("min_total_hours", 0),
            "max_total_hours": self.paid(line) <= own.get("max_total_hours", math.inf),
        }
        return found | {
            key for key, does in (*holds.items(), *self._by_week(own, line), *self._in_a_row(own, line)) if not does
        }

    def _against_requests(self, own, line, dates=None):
        """The leave, duties, shifts and weekdays that a line goes against, on these dates or on any."""
        found = {table for table, row in self.unmet(own["name"], line, dates) if "cost" not in row}
        for work in line:
            if work.shift not in own.get("shifts", self.shifts):
                found.add("shifts")
            if window := own.get(day := WEEKDAYS[work.start.weekday()]):
                opens, closes = (
                    moment(work.start.date(), at) for at in window.replace("off", "00:00-00:01").split("-")
                )
                if not (opens <= work.start and self.end(work) <= closes + DAY * (closes <= opens)):
                    found.add(day.title())
        return found

    def _cannot_go_on(self, own, run, is_on, least):
        """Whether the last roster's run meets a day that must be off, or be worked, before it is long enough."""
        return run[0] < self.dates[0] and any(
            all(
                self._against_requests(own, day, [date])
                for day in ([[w] for w in self.duties_on(date)] if is_on else [[]])
            )
            for date in self.dates
            if date < run[0] + least * DAY
        )

    def _by_week(self, own, line):
        for _, week in self.weeks(line):
            yield "max_hours", self.paid(week) <= own["max_hours"]
            yield "max_days", len(week) <= own["max_days"]
            starts = [work.start.hour for work in week] or [0]
            yield "start_range", max(starts) - min(starts) <= hours_in(own.get("start_range", "24h"))

    def _in_a_row(self, own, line):
        first = self.dates[0]
        past = [
            Work(moment(r["date"], r["start"]), r["shift"])
            for r in self.rows("duties", own["name"])
            if r["date"] < first
        ]
        both = sorted(past) + line
        for before, after in itertools.pairwise(both):
            yield "min_rest", after in past or after.start - self.end(before) >= hours_in(own["min_rest"]) * HOUR
        has_past = any(row["date"] < first for row in self.staff.get("duties", ()))
        dates, worked = (
            [first - n * DAY for n in range(30 * has_past, 0, -1)] + self.dates,
            {w.start.date() for w in both},
        )
        for is_on, group in itertools.groupby(dates, worked.__contains__):
            run = list(group)
            key = "min_days_in_a_row" if is_on else "min_days_off_in_a_row"
            is_free = run[0] == dates[0] or run[-1] == dates[-1] or run[-1] < first - DAY
            yield key, is_free or len(run) >= own.get(key, 1) or self._cannot_go_on(own, run, is_on, own[key])
            yield "max_days_in_a_row", not is_on or run[-1] < first or len(run) <= own["max_days_in_a_row"]

    def pay(self, name, line):
        own, pay = self.people[name], sum(self.paid([w]) * self.shifts[w.shift].get("premium", 0) for w in line)
        away = [row for row in self.rows("leave", name) if not {"shift", "cost"} & set(row)]
        for dates, week in self.weeks(line):
            missed = 7 - sum(not any(row["from"] <= date <= row["to"] for row in away) for date in dates)
            pay += own["wage"] * max(self.paid(week), own.get("min_hours", 0) * (1 - missed / own["max_days"]))
        return pay

    def wishes(self, name, line):
        return sum(row.get("cost", 0) for _, row in self.unmet(name, line))

    def on_phones(self, line):
        return [sum(work.start <= hour < self.end(work) and hour != work.pause for work in line) for hour in self.hours]

    def penalty(self, staff):
        return PENALTY * sum(
            max(need - have, 0) for need, have in zip(self.keys["demand"]["required"], staff, strict=True)
        )

    def lines_of(self, roster):
        """From a plan's table."""
        lines = {name: [] for name in self.people}
        for row in roster.itertuples():
            start, pause = moment(row.date, row.start), row.breaks and moment(row.date, row.breaks[0])
            lines[row.name].append(Work(start, row.shift, pause + DAY * (pause < start) if pause else None))
        return lines

    def duties_on(self, date):
        for hour, (name, shift) in itertools.product(self.hours, self.shifts.items()):
            taken = [hour + at * HOUR for at in range(hours_in(shift["length"]))]
            if hour.date() == date and set(taken) <= set(self.hours) and hour.hour % hours_in(shift["every"]) == 0:
                pauses = [hour + hours_in(after) * HOUR for each in shift.get("breaks", ()) for after in each["after"]]
                yield from (Work(hour, name, pause) for pause in pauses or [None])

    def least_cost(self):
        """Over every roster. Of those with the same staff, only the cheapest is carried to the next person."""
        every = [
            list(filter(None, days)) for days in itertools.product(*([None, *self.duties_on(d)] for d in self.dates))
        ]
        best = {(0,) * len(self.hours): 0}
        for name in self.people:
            lines = [
                (self.on_phones(x), self.pay(name, x) + self.wishes(name, x)) for x in every if not self.broken(name, x)
            ]
            before, best = best, {}
            for (staff, cost), (more, own) in itertools.product(before.items(), lines):
                key = tuple(map(min, map(sum, zip(staff, more, strict=True)), self.keys["demand"]["required"]))
                best[key] = min(best.get(key, math.inf), cost + own)
        return min((cost + self.penalty(staff) for staff, cost in best.items()), default=math.inf)


def random_team(seed, *, tiny=False):
    """Made-up people with a random mix of every column, rule and table, against agents required that are certain."""
    dice = random.Random(seed)
    whole, days = dice.randint, dice.choice([1, 3, 4] if tiny else [1, 5, 7, 10, 14])
    first, hours = dt.date(2026, 3, whole(2, 8)), 6 if tiny else dice.choice([12, 24])

    def maybe(chance=0.3, **keys):
        return {key: value for key, value in keys.items() if dice.random() < chance}

    def rules():
        runs = {"max_days_in_a_row": whole(2, 5), "min_days_in_a_row": 2, "min_days_off_in_a_row": whole(2, 3)}
        return maybe(min_rest=f"{whole(10, 30)}h", start_range=f"{whole(0, 4)}h", max_weekends=whole(0, 1), **runs)

    def person(number):
        windows = {day: dice.choice(["off", "08:00-14:00", "10:00-20:00", "18:00-06:00"]) for day in WEEKDAYS}
        own = maybe(
            shifts=[dice.choice(["long", "short"])], wage=whole(15, 25), max_days=whole(2, 6), min_hours=whole(1, 12)
        )
        own |= maybe(max_hours=whole(12, 30), max_total_hours=whole(4, 6 * days), max_shifts={"long": whole(0, 3)})
        return (
            {"name": f"Agent {number:03}"}
            | own
            | maybe(0.2, min_total_hours=whole(1, days))
            | maybe(0.1, **windows)
            | rules()
        )

    def request(chance):
        day = first + whole(0, days - 1) * DAY
        return day, {"name": dice.choice(people)["name"]} | maybe(shift="short") | maybe(chance, cost=whole(1, 90))

    people = [person(number + 1) for number in range(whole(1, 3) if tiny else whole(3, 8))]
    leave = [row | {"from": day, "to": day + whole(0, 2) * DAY} for day, row in (request(0.5) for _ in people)]
    duties = [row | {"date": day} | maybe(start="08:00") for day, row in (request(0.85) for _ in people)]
    past = itertools.product(people, range(1, 5)) if dice.random() < 0.4 else ()
    duties += [
        {"name": x["name"], "date": first - n * DAY, "shift": "long", "start": "12:00"} for x, n in past if whole(0, 1)
    ]
    pause = {"length": "1h", "after": ["2h", "3h"]}
    return {
        "demand": {"interval": "1h", "start": "00:00" if hours == 24 else "08:00", "date": first, "days": days, "cv": 0}
        | {
            "required": [whole(0, 1 + len(people) // 2) for _ in range(days * hours)],
            "intervals_each_day": [hours] * days,
        },
        "staff": {"wage": WAGE, "people": people, "leave": leave, "duties": duties} | rules(),
        "shift": [
            {"name": "long", "length": "6h" if tiny else "8h", "every": "2h", "breaks": [pause]},
            {"name": "short", "length": "4h", "every": "2h", "premium": 2},
        ],
        "contract": [{"shortfall_penalty": PENALTY}],
    }
