"""Which columns count the calls: offered, or else answered and abandoned."""

import re

from flexstaff.tables import names
from flexstaff.tables.layout.columns import ColumnFinder
from flexstaff.tables.layout.table import Table
from flexstaff.tables.reading import Reading
from flexstaff.tables.systems.system import positions
from flexstaff.tables.values.spellings import TIME_KINDS
from flexstaff.tables.wording import option


def count_roles(finder: ColumnFinder, used: dict[str, int], prefer: str | None) -> dict[str, int]:
    """`calls` and what corrects or checks it (`abandoned`, `outbound`, `answered`), `handled`, and any spread."""
    table, reading = finder.table, finder.reading
    calls, handled = _offered(finder, used, prefer), finder.given("handled")
    if handled is None:
        handled = next(iter([*finder.named("handled"), *finder.named("answered")]), None)
        answered = next(iter([*finder.named("answered"), *finder.named("handled")]), None)
    else:
        answered = handled
    outbound = finder.first("handled_outbound") if answered in finder.named("handled") else None
    roles = {"calls": calls, "handled": handled}
    if answered is not None and _holds_counts(table, answered):  # in a log, "Answered" is a yes or a no
        if calls is None:
            roles |= {"calls": answered, "abandoned": finder.first("abandoned"), "outbound": outbound}
            _note_not_offered(finder, roles)
        elif outbound is None and calls not in (answered, *finder.named("forecast")):
            roles["answered"] = answered
    elif calls is None and not table.headed and len(numbers := finder.unexplained_numbers(used)) == 1:
        roles["calls"] = numbers[0] if reading.options.layout != "log" else None
    return {role: position for role, position in (roles | _spread_roles(finder)).items() if position is not None}


def only_count(finder: ColumnFinder, used: dict[str, int]) -> int:
    """The one column that can be the calls, where no heading is known for them."""
    table, numbers = finder.table, finder.unexplained_numbers(used)
    headings = table.headings
    shares = [p for p in numbers if names.hints_at("share", headings[p]) or "%" in "".join(table.samples[p])]
    if finder.reading.allows_shares and len(numbers) == 1 and (finder.reading.weekly or shares):
        return numbers[0]
    found = [position for position in numbers if position not in shares and _may_be_calls(headings[position])]
    if len(found) != 1 or any("offered" in names.key(headings[p]) for p in numbers if p not in found):
        raise finder.missing("no column of calls", "calls", f"; if each row is a call, give {option('layout', 'log')}")
    finder.reading.note(
        f'no heading is known for the calls, so "{headings[found[0]]}" is taken, the only column that can be them. '
        f"To confirm that, give {option('calls_column', headings[found[0]])}."
    )
    return found[0]


def _may_be_calls(text: str) -> bool:
    hints = ("not_calls", "duration", "narrowing", "not_inbound")
    return not (
        names.heading(text).known or names.heading(text).unit or any(names.hints_at(hint, text) for hint in hints)
    )


def _note_not_offered(finder: ColumnFinder, roles: dict[str, int | None]) -> None:
    signs = {"calls": "", "outbound": " - ", "abandoned": " + "}
    headings = finder.table.headings
    taken = "".join(f'{sign}"{headings[p]}"' for role, sign in signs.items() if (p := roles[role]) is not None)
    may_be_outbound = roles["outbound"] is None and roles["calls"] in finder.named("handled")
    finder.reading.note(
        f"no column of calls offered is recognised, so {taken} is used, which may understate demand"
        f"{', or include outbound calls' if may_be_outbound else ''}. "
        f"Name another with {option('calls_column', 'NAME')}."
    )


def _spread_roles(finder: ColumnFinder) -> dict[str, int | None]:
    keys = [re.fullmatch(r"factor(\d{1,4})", names.key(text)) for text in finder.table.headings]
    factors = sorted((int(found[1]), position) for position, found in enumerate(keys) if found)
    numbered = {f"factor_{number}": position for number, (_, position) in enumerate(factors, 1)}
    return {"sd": finder.first("sd"), "cv": finder.first("cv"), **numbered}


def note_uncertain_meanings(finder: ColumnFinder, roles: dict[str, int]) -> None:
    """Warn where a column that was chosen by its heading may not mean what it is taken for."""
    table, reading = finder.table, finder.reading
    options = reading.options
    outbound = [p for p in (*finder.named("handled_outbound"), *finder.named("outbound")) if _is_not_zero(table, p)]
    for role, position in roles.items():
        text = table.headings[position]
        is_calls = role == "calls" and options.calls_column is None
        is_time = role.startswith("seconds") and not (options.handle_time_column or options.total_handle_time_column)
        remedy = f"Name another column with {option('calls_column' if is_calls else 'handle_time_column', 'NAME')}."
        if (is_calls or is_time) and names.heading(text).qualified:
            meaning = "all the calls offered" if is_calls else "the time of all the calls"
            reading.note(f'"{text}" is taken for {meaning}, though its other words may narrow it. {remedy}')
        may_mix = is_time and "handled_outbound" not in roles and not names.is_inbound(text)
        if outbound and (may_mix or (is_calls and names.hints_at("any_direction", text.partition("(")[0]))):
            reading.note(f'"{text}" may include the outbound calls in "{table.headings[outbound[0]]}". {remedy}')
    _note_caveats(table, reading)


def _note_caveats(table: Table, reading: Reading) -> None:
    """Pass on what is known to mislead in this phone system's columns."""
    if table.system:
        for name, position in positions(table.headings, " ".join(table.system.caveats)).items():
            if _is_not_zero(table, position):
                reading.note(table.system.caveats[name])


def _offered(finder: ColumnFinder, used: dict[str, int], prefer: str | None) -> int | None:
    table = finder.table
    calls = finder.given("calls")
    if calls is None and prefer:
        calls = finder.given(prefer)
    if calls is None and "queue" not in used and len(queues := finder.reading.queues) == 1:
        calls = next(iter(names.matching(queues[0], table.headings)), None)  # queues side by side, each in a column
    for role in filter(None, (prefer, "calls", "actual", "forecast")):
        if calls is None:
            calls = finder.only(role, "calls")
            if calls is not None and not _may_count(table, calls):
                calls = None
            if role == "actual" and calls is not None and not prefer and finder.named("forecast"):
                raise finder.missing("both forecast and actual calls", "calls")
    return calls


def _may_count(table: Table, position: int) -> bool:
    """In a log, "Received" or "Offered" can be a time, or a yes or a no."""
    cells = filter(None, table.samples[position])
    is_flag = table.kinds[position] == "text" and all(names.is_yes(cell) or names.is_no(cell) for cell in cells)
    return not is_flag and table.kinds[position] not in TIME_KINDS


def _holds_counts(table: Table, position: int) -> bool:
    return table.kinds[position] == "number" and not set(table.samples[position]) <= {"0", "1", ""}


def _is_not_zero(table: Table, position: int) -> bool:
    return any(re.search("[1-9]", cell) for cell in table.samples[position])
