import warnings

import pandas as pd
import pytest

import flexstaff
from tests.forecasting.centres import day, simulate


@pytest.fixture
def history(tmp_path):
    path = tmp_path / "calls.csv"
    rows = simulate(42, hours=(0, 24), interval=900, week=(1,) * 7).rows
    rows.assign(handle_time=240).to_csv(path, index=False)
    return path


def test_the_summary_of_96_intervals_fits_one_screen(cli, history):
    outcome = cli("forecast", history, "--date", day(42))
    lines = outcome.out.splitlines()
    assert outcome.status == 0
    assert len(lines) <= 23 and max(map(len, lines)) <= 80
    assert lines[0].startswith("Monday 2024-02-12: 19,") and "22:00-24:00" in outcome.out


def test_json_and_the_saved_file_hold_the_function_s_numbers(cli, history, tmp_path):
    out = tmp_path / "new" / "forecast.csv"
    document = cli("forecast", history, "--date", day(42), "--interval", "1h", "--out", out, "--json").json
    with warnings.catch_warnings(action="ignore", category=flexstaff.FlexstaffWarning):
        table = flexstaff.forecast(history, date=day(42), interval="1h")
        saved = flexstaff.read(out)
    assert [row["start"] for row in document["intervals"]] == [f"{hour:02}:00" for hour in range(24)]
    for key in ("calls", "sd", "low", "high", "handle_time"):
        assert [row[key] for row in document["intervals"]] == table[key].tolist()
    expected = table.drop(columns=["low", "high"])
    pd.testing.assert_frame_equal(saved, expected, check_exact=True, check_dtype=False, check_like=True)
    assert table["handle_time"].eq(240).all()


def test_notes_become_warnings():
    with pytest.warns(flexstaff.FlexstaffWarning, match="history is short") as caught:
        flexstaff.forecast(simulate(7).rows, date="2024-01-08")
    assert caught[0].filename == __file__


def test_holidays_and_lead_reach_the_forecast(cli, history):
    flags = ("--date", day(42), "--interval", "2h", "--json")
    notes = cli("forecast", history, *flags, "--holidays", f"{day(50)},{day(42)}", "--lead", 30).json["notes"]
    assert any("named as a holiday" in note for note in notes)
    assert any("history is short" in note for note in notes)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--date", "12/02/2024"], "--date: "),
        (["--date", day(42), "--interval", "30"], "--interval: "),
        (["--date", day(42), "--holidays", "Easter"], "Holidays: "),
        (["--date", day(42), "--lead", "0"], "1 or more"),
        (["--date", day(1)], "too little history"),
    ],
)
def test_bad_flags_exit_with_2_and_write_nothing(cli, history, tmp_path, flags, words):
    outcome = cli("forecast", history, *flags, "--out", tmp_path / "forecast.csv")
    assert (outcome.status, outcome.out) == (2, "")
    assert words in outcome.err
    assert list(tmp_path.iterdir()) == [history]


@pytest.mark.parametrize("name", ["calls.csv", ".", "forecast.xlsx"])
def test_out_must_be_a_new_csv_file(cli, history, name):
    before = history.read_bytes()
    outcome = cli("forecast", history, "--date", day(42), "--out", history.parent / name)
    assert outcome.status == 2 and "--out: " in outcome.err
    assert history.read_bytes() == before


def test_history_needs_dates(cli, tmp_path):
    (tmp_path / "day.csv").write_text("time,calls\n08:00,10\n08:30,20\n")
    outcome = cli("forecast", tmp_path / "day.csv", "--date", day(42))
    assert outcome.status == 2 and "no dates" in outcome.err


def test_several_days_make_one_table_that_demand_file_reads(cli, tmp_path):
    simulate(42, week=(1, 1, 1, 1, 1, 0.4, 0), weekend_peak=3).rows.to_csv(tmp_path / "calls.csv", index=False)
    out = tmp_path / "week.csv"
    flags = ("forecast", tmp_path / "calls.csv", "--date", day(42), "--days", 7)
    document = cli(*flags, "--out", out, "--json").json
    with warnings.catch_warnings(action="ignore", category=flexstaff.FlexstaffWarning):
        saved = flexstaff.read(out)
    by_day = saved.groupby(saved["time"].dt.date)["calls"].sum()
    assert [(each["date"], each["calls"]) for each in document["days"]] == [
        (str(date), pytest.approx(calls)) for date, calls in by_day.items()
    ]
    assert document["total"]["calls"] == pytest.approx(by_day.sum()) and not saved.isna().any(axis=None)
    assert document["total"]["high"] < sum(each["high"] for each in document["days"])
    assert "Sun 2024-02-18  closed" in cli(*flags).out


def test_daily_totals_are_shown_and_saved(cli, tmp_path):
    rows = simulate(56).rows
    rows.groupby(rows["time"].dt.date.rename("date"))["calls"].sum().to_csv(tmp_path / "totals.csv")
    out = tmp_path / "forecast.csv"
    outcome = cli("forecast", tmp_path / "totals.csv", "--date", day(56), "--out", out, "--out", tmp_path / "a.html")
    (calls,) = pd.read_csv(out)["calls"]
    assert calls == pytest.approx(1.25 * 2000, rel=0.06)
    assert outcome.out.startswith(f"Monday 2024-02-26: {calls:,.0f} calls, 90% range")


def test_the_page_shows_the_odd_days_and_keeps_names_as_text(cli, history, tmp_path):
    (tmp_path / "events.csv").write_text(f"date,name\n{day(20)},<b>sale</b>\n{day(43)},<b>sale</b>\n")
    flags = ("--events", tmp_path / "events.csv", "--country", "us", "--interval", "2h", "--days", 2)
    assert cli("forecast", history, "--date", day(42), *flags, "--out", tmp_path / "page.html").status == 0
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert "Martin Luther King" in page and "&lt;b&gt;sale" in page
    assert "<b>sale" not in page and str(tmp_path) not in page
