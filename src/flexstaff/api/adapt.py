"""`adapt`: on the day, whom to call in or release."""

import datetime as dt
import os
from dataclasses import replace
from pathlib import Path
from typing import Unpack

from flexstaff.errors import InputError, warn
from flexstaff.instance.fields import as_list
from flexstaff.instance.loading import InstanceSource, load_instance
from flexstaff.instance.overrides import Overrides
from flexstaff.instance.validation import option
from flexstaff.intraday.absence import absent_agents
from flexstaff.intraday.adapting import Adaptation, adapt_plan
from flexstaff.intraday.advice import Today
from flexstaff.intraday.calls_so_far import calls_so_far, day_to_adapt, read_actuals
from flexstaff.intraday.commitments import FILE_NAME, commitments_in
from flexstaff.output import check_whole
from flexstaff.planning.given_plan import saved_teams
from flexstaff.planning.saved_plan import PlanSource, fit_plan, load_plan
from flexstaff.tables import ReadKeywords, Source
from flexstaff.units import parse_clock, parse_date, parse_share


def adapt(
    instance: InstanceSource,
    plan: PlanSource,
    actuals: Source | None = None,
    *,
    now: dt.time | str | None = None,
    committed: Source | None = None,
    revise: bool = False,
    absent: float | Source | None = None,
    quantile: float | str | None = None,
    date: dt.date | str | None = None,
    overrides: Overrides | None = None,
    **options: Unpack[ReadKeywords],
) -> Adaptation:
    """Update the forecast with the calls so far, and take whole agents from the layers for the rest of the day.

    `plan` is what `solve` returned, or the folder that it was saved in. `actuals` are today's calls, by interval or
    one row a call; `options` say how to read them. Before the day opens, `now` alone will do.
    `now` is the time, by default the end of the last count.
    `committed` holds the agents already taken or promised, like the `committed` table of an earlier result; with
    `revise`, only what has passed, what lies inside a notice and blocks under way are kept. Of a plan for several
    days, `date` picks today; by default it is the last date in `actuals`.
    `absent` are the scheduled agents who did not come: a number from now on, a table of times and numbers, or names.

    Layers with notice are ordered by the rule that `solve` priced. With a `quantile`, and for the median where the
    contract has no notice, the day is staffed as if that quantile of the agents required were sure.
    """
    clock, date = option("now", now, parse_clock), option("date", date, parse_date)
    if (level := option("quantile", quantile, parse_share)) in (0, 1):
        raise InputError(f"`quantile`: is {quantile}. Give a share between 0 and 1, like 0.8.")
    if revise and committed is None:
        raise InputError("`revise` reopens earlier decisions. Give them with `committed`, or leave it out.")
    if isinstance(committed, str | os.PathLike) and os.path.isdir(committed):  # noqa: PTH112
        check_whole(committed, "adapt.json")
        committed = Path(committed) / FILE_NAME
    loaded, saved = load_instance(instance, overrides=overrides), load_plan(plan)
    case, schedule, notes = fit_plan(loaded, saved)
    if loaded.queue:
        case = replace(case, problem=case.problem.within_teams(saved_teams(saved, loaded), schedule.reserved))
        own = (name for queue in loaded.queue for name in as_list(getattr(queue, "queue", None) or queue.name))
        options["queue"] = options.get("queue") or list(own)
    table = None if actuals is None else read_actuals(actuals, options, loaded.demand, case.period.timeline)
    number = day_to_adapt(case.period.timeline, table, date)
    day, stage = case.period.days[number], case.problem.stages[number]
    seen = calls_so_far(table, day, clock)
    today = Today(day, stage, schedule.staff[stage.span], schedule.reserved[number], seen.now, 0 * day.rates.mean)
    if absent is not None:
        agents, absence_notes = absent_agents(absent, today, saved)
        today, notes = replace(today, absent=agents), [*notes, *absence_notes]
    commitments = None if committed is None else commitments_in(committed, stage)
    result = adapt_plan(case, today, seen, commitments, level, revise)
    warn(all_notes := (*notes, *result.notes))
    return replace(result, notes=all_notes)
