"""Workbooks and pandas tables, whose cells have types."""

import datetime as dt
import zipfile

import openpyxl
import pandas as pd
import pytest
import xlwt

from flexstaff.tables import read_plan
from flexstaff.tables.files import sizes
from tests.tables.views import column, times

DATA = [["Time", "Calls"], [dt.time(9), 5], [dt.time(9, 30), 7]]


@pytest.fixture
def workbook(tmp_path):
    def save(**sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            sheet.sheet_state = "hidden" if name == "Hidden" else "visible"
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "calls.xlsx")
        return tmp_path / "calls.xlsx"

    return save


def test_typed_cells(read, workbook):
    rows = [
        [None, "Made-up report", dt.date(2025, 11, 22)],
        [],
        [None, "Interval Start", "Offered", "AHT"],
        [None, dt.datetime(2025, 11, 20, 23, 30), 1.234, dt.timedelta(seconds=245)],
        [None, dt.datetime(2025, 11, 21), 1120, dt.time(0, 3, 30)],
        [None, "Total", 1121.234],
    ]
    table = read(workbook(Report=rows))
    assert times(table) == ["2025-11-20 23:30", "2025-11-21 00:00"]
    assert (column(table), column(table, "handle_time")) == ([1.234, 1120], [245, 210])


def test_dates_across_a_sheet(read, workbook):
    rows = [[None, dt.date(2025, 4, 3), dt.date(2025, 4, 4)], [dt.time(9), 1, 3], [dt.time(10), 2, 4]]
    table = read(workbook(Pivot=rows))
    assert (times(table)[2], column(table)) == ("2025-04-04 09:00", [1, 2, 3, 4])


def test_the_sheet_with_the_data_is_found(read, workbook):
    notes = [["Made up"], ["Exported", dt.datetime(2025, 11, 22, 8)]]
    assert column(read(workbook(Notes=notes, Empty=[], Data=DATA, Hidden=DATA))) == [5, 7]


def test_several_sheets_need_a_choice(read, refusal, workbook):
    path = workbook(Sales=DATA, Care=[DATA[0], [dt.time(9), 8]])
    assert all(word in refusal(path) for word in ('"Sales" and "Care"', "`sheet="))
    assert column(read(path, sheet="care")) == column(read(path, sheet=2)) == [8]
    assert 'Did you mean "Sales"' in refusal(path, sheet="Sale")


def test_a_plan_is_on_its_own_sheet(workbook):
    path = workbook(Plan=[["Time", "Staff"], ["09:00", 12]], Shifts=[["Start", "Agents"], ["09:00", 3]])
    assert read_plan(path).staff.tolist() == [12]


def test_a_workbook_that_unpacks_too_far_is_refused(refusal, workbook, monkeypatch):
    monkeypatch.setattr(sizes, "MAX_UNPACKED_BYTES", 1000)
    assert "unpacks to" in refusal(workbook(Data=DATA))


def test_a_stray_cell_in_the_far_corner_is_refused(refusal, workbook):
    path = workbook(Data=DATA)
    book = openpyxl.load_workbook(path)
    book["Data"]["XFD1048576"] = 1
    book.save(path)
    assert "row 1,048,576 and column 16,384" in refusal(path)


def test_old_excel_format(read, tmp_path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Data")
    formats = [xlwt.easyxf(num_format_str=each) for each in ("dd/mm/yyyy", "hh:mm", "0", "[h]:mm:ss")]
    for at, name in enumerate(("Date", "Time", "Calls", "AHT")):
        sheet.write(0, at, name)
    for row, (clock, calls) in enumerate([(dt.time(9), 5), (dt.time(9, 30), 7)], start=1):
        for at, value in enumerate((dt.date(2025, 11, 3), clock, calls, 245 / 86400)):
            sheet.write(row, at, value, formats[at])
    book.save(str(tmp_path / "calls.xls"))
    table = read(tmp_path / "calls.xls")
    assert times(table) == ["2025-11-03 09:00", "2025-11-03 09:30"]
    assert (column(table), column(table, "handle_time")) == ([5, 7], [245] * 2)


def test_open_document(read, tmp_path):
    text = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'.format
    rows = [text("time") + text("calls") + text("aht")] + [
        f'<table:table-cell office:value-type="date" office:date-value="2025-11-20T{clock}:00"/>'
        f'<table:table-cell office:value-type="float" office:value="{calls}"/>'
        '<table:table-cell office:value-type="time" office:time-value="PT00H04M05S"/>'
        for clock, calls in (("09:00", 5), ("09:30", 7))
    ]
    with zipfile.ZipFile(tmp_path / "calls.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr(
            "content.xml",
            '<office:document-content><office:body><office:spreadsheet><table:table table:name="Data">'
            + "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
            + "</table:table></office:spreadsheet></office:body></office:document-content>",
        )
    table = read(tmp_path / "calls.ods")
    assert (times(table)[1], column(table), column(table, "handle_time")) == (
        "2025-11-20 09:30",
        [5, 7],
        [245] * 2,
    )


INDEX = pd.date_range("2025-11-20 09:00", periods=2, freq="30min")


@pytest.mark.parametrize(
    "source",
    [
        pd.Series([5, 7], INDEX),
        pd.Series([5, 7], INDEX.to_period(), name="Care"),
        pd.DataFrame({"Calls": pd.array([5, 7], dtype="Int64")}, INDEX.tz_localize("Asia/Tokyo")),
        pd.DataFrame({"date": INDEX.normalize(), "time": INDEX.time, "calls": [5.0, 7.0]}, index=[8, 3]),
        pd.DataFrame({"queue": "A", "time": INDEX, "calls": ["5", 7]}).set_index(["queue", "time"]),
        pd.DataFrame({pd.Timestamp("2025-11-20"): [5, 7]}, index=["09:00", "09:30"]),
        pd.DataFrame([[5, 7]], index=[dt.date(2025, 11, 20)], columns=INDEX.time),
    ],
)
def test_pandas_tables(read, source):
    before = source.copy()
    table = read(source)
    assert (table.rows["time"].tolist(), column(table)) == (INDEX.tolist(), [5, 7])
    assert source.equals(before)
