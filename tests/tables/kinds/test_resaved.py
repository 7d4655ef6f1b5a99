"""Tables as spreadsheets and people save them again."""

import pandas as pd
import pytest

from flexstaff.tables.kinds.rosters import read_roster
from flexstaff.units import HOUR


@pytest.mark.parametrize("midnight", ["PT24H00M00S", "1899-12-31T24:00:00.000"])
def test_libreoffice_s_times_of_a_day_or_more(midnight):
    (duty,) = read_roster(pd.DataFrame({"Name": ["Agent 001"], "Start": ["16:00"], "End": [midnight]})).duties
    assert duty.hours.length == 8 * HOUR


def test_a_break_s_end_may_stand_before_its_start(saved):
    (duty,) = read_roster(saved("Break end,Break start,End,Start,Name / 12:30,12:00,17:00,09:00,Agent 001")).duties
    assert [(pause.after, pause.length) for pause in duty.hours.breaks] == [(3 * HOUR, HOUR / 2)]


def test_names_that_look_alike_are_one_person(saved):
    roster = read_roster(saved("Name,Day,Hours / Agent\xa0001,Mon,09:00-17:00 / Agent 001,Tue,09:00-17:00"))
    assert [duty.name for duty in roster.duties] == ["Agent 001"] * 2


def test_a_date_in_a_sentence_is_no_shift(saved):
    assert read_roster(saved("Notes, / Exported on 2022-05-18,")) is None


def test_a_point_among_whole_numbers_is_not_guessed(refusal):
    table = pd.DataFrame({"time": ["09:00", "09:30", "10:00"], "calls": ["9", "1.300", "12"]})
    assert "could be 1300" in refusal(table)
