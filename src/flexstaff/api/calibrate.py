"""`calibrate`: the patience and shrinkage at which the model gives a centre's own record."""

import datetime as dt
from typing import Unpack

from flexstaff.calibration.calibrating import calibrate_to
from flexstaff.errors import InputError, warn
from flexstaff.instance.service import Service
from flexstaff.instance.validation import about, option, validated
from flexstaff.reports.calibration.result import Calibration
from flexstaff.tables import ReadKeywords, Source, read_intervals, read_options
from flexstaff.units import parse_duration


def calibrate(
    table: Source,
    *,
    within: str | dt.timedelta,
    definition: str | None = None,
    interval: str | dt.timedelta | None = None,
    **options: Unpack[ReadKeywords],
) -> Calibration:
    """Fit patience and shrinkage to an interval report or a call log, and check them on days that the fit did not see.

    `within` is the threshold of the level. `definition` says how the table's own level is defined, where it does not
    count the calls in time. `interval` and `options` say how to read it, as for `read`.
    """
    service = validated(Service, {"within": within, "definition": definition or "answered"}, "")
    if service.within is None or service.definition == "virtual":
        raise InputError('Give `within`, and a `definition` that a phone system can measure, which "virtual" is not.')
    seconds = option("interval", interval, parse_duration)
    read = read_intervals(table, read_options(options), interval=seconds, prefer="actual", within=service.within)
    notes, level = list(read.notes), read.account.columns.get("service level")
    if level is None and service.definition != "answered":
        notes.append("`definition` is not used, since any level is worked out from the table's own counts.")
        service = service.model_copy(update={"definition": "answered"})
    elif level and definition is None:
        notes.append(f'"{level}" is taken as the share of all calls offered. If it is not, give `definition`.')
    with about(read.name):
        result = calibrate_to(read, service, notes)
    warn(result.notes)
    return Calibration(**vars(result))
