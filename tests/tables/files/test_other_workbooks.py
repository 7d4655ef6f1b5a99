"""Excel 2003 XML, and the limits on every kind of workbook."""

import io
import struct
import zipfile

import pytest
import xlwt

from tests.tables.views import column, times

SPACE = "urn:schemas-microsoft-com:office:spreadsheet"


def excel_xml(*rows):
    body = "".join(row if row.startswith("<Row") else f"<Row>{row}</Row>" for row in rows)
    sheet = f'<Worksheet ss:Name="Calls"><Table>{body}</Table></Worksheet>'
    return f'<?xml version="1.0"?><Workbook xmlns="{SPACE}" xmlns:ss="{SPACE}"><Styles/>{sheet}</Workbook>'


def cell(text, kind="String", more=""):
    return f'<Cell {more}><Data ss:Type="{kind}">{text}</Data></Cell>'


@pytest.mark.parametrize("codec", ["utf-8", "utf-8-sig", "utf-16"])
def test_excel_2003_xml(read, codec):
    headings = cell("Date") + cell("Time", more='ss:MergeAcross="1"') + cell("Calls") + cell("AHT")
    rows = [
        cell("2026-03-16T00:00:00.000", "DateTime")
        + cell(f"1899-12-31T{clock}:00.000", "DateTime")
        + cell(calls, "Number", 'ss:Index="4"')
        + cell("1899-12-31T00:04:05.000", "DateTime")
        for clock, calls in (("00:00", "1.234"), ("00:30", "7"))
    ]
    table = read(excel_xml(cell("Report"), headings, *rows).encode(codec))
    assert times(table) == ["2026-03-16 00:00", "2026-03-16 00:30"]
    assert (column(table), column(table, "handle_time")) == ([1.234, 7], [245, 245])


def test_excel_2003_xml_that_is_cut_short_or_has_a_stray_cell(refusal):
    assert "damaged" in refusal(excel_xml(cell("time") + cell("calls"))[:-30])
    stray = f"""<Row ss:Index="1000000">{cell("x", more='ss:Index="90"')}</Row>"""
    assert "stray cells" in refusal(excel_xml(cell("time") + cell("calls"), stray))


def test_the_sheets_of_an_xls_file_count_together(refusal):
    book, content = xlwt.Workbook(), io.BytesIO()
    for name in "ab":
        book.add_sheet(name).write(65535, 255, "x")
    book.save(content)
    assert "row 65,536 and column 256" in refusal(content.getvalue())


def test_a_stray_cell_in_an_xlsb_file(refusal):
    row, number = b"\x00\x04" + struct.pack("<I", 999_999), b"\x05\x10" + struct.pack("<IId", 89, 0, 1.5)
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr("xl/worksheets/sheet1.bin", b"\x81\x01\x00" + row + number)
    assert "row 1,000,000 and column 90" in refusal(content.getvalue())


@pytest.mark.parametrize("line", ["Filter", "Filter,2026-03-01", "Agent 001,12"])
def test_headings_that_lie_too_far_down(refusal, line):
    message = refusal(f"{line}\n" * 250 + "time,calls\n09:00,5\n09:30,6")
    assert "row 251" in message and "first 200 rows" in message
