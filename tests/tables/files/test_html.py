"""Tables in HTML."""

import pandas as pd
import pytest

from tests.tables.views import column, times

PAGE = """<html><head><meta charset="windows-1252"><style>td {color: red}</style></head><body>
<table><tr><td><table><tr><td>Home<td>Reports<td>Help<td>Out<td>1</table></td></tr><tr><td>
<table><caption>Date: 2026-03-16</caption>
<tr><th>Queue<th>Time<th colspan="2">Calls<br>offered
<tr><td rowspan="2">Caf&eacute;<td>08:00<td><b>1,040</b>&nbsp;<td>
<tr><td>08:30<td>942<!-- 7 --><td>
<tr><td>NA<td>08:00<td>3<td>
</table></td></tr></table>"""


@pytest.mark.parametrize("codec", ["cp1252", "utf-16"])
def test_a_report_inside_a_page(read, codec):
    table = read(PAGE.encode(codec), queue="Café")
    assert (times(table), column(table)) == (["2026-03-16 08:00", "2026-03-16 08:30"], [1040, 942])


def test_a_table_for_each_day(read):
    rows = "<table><tr><th>Time<th>Calls<tr><td>08:00<td>5</table>"
    table = read(f"<h2>16 March 2026</h2>{rows}<h2>17 March 2026</h2>{rows}")
    assert times(table) == ["2026-03-16 08:00", "2026-03-17 08:00"]


@pytest.mark.parametrize("between", ["</table></body></html><html><body><table>", "<table>", "</td></tr><table>"])
def test_every_page_is_read_however_the_last_one_ends(read, between):
    head = "<tr><th>Time<th>Calls"
    first, second = ("".join(f"<tr><td>2026-03-{day} {hour}:00<td>{hour}" for hour in (10, 11, 12)) for day in (16, 17))
    assert column(read(f"<table>{head}{first}{between}{head}{second}</table>")) == [10, 11, 12] * 2


def test_thousands_of_unclosed_tags(read):
    rows = "".join(f"<font><tr><td><b>{time}<td>10" for time in pd.date_range("2026-01-05", periods=2400, freq="30min"))
    assert sum(column(read(f"<table><tr><th>time<th>calls{rows}</table>"))) == 24_000


@pytest.mark.parametrize("cell", ["<div>18</div><div>5</div>", "18<br>500", "<p>18<p>500"])
def test_two_lines_of_a_cell_are_not_one_number(refusal, cell):
    assert "not a usable number" in refusal(f"<table><tr><th>Time<th>Calls<tr><td>09:00<td>{cell}<tr><td>09:30<td>7")


@pytest.mark.parametrize(
    ("declared", "codec", "queue"),
    [("koi8-r", "koi8-r", "Продажи"), ("Shift_JIS", "cp932", "営業"), ("ISO-8859-1", "cp1252", "Tarif €")],
)
def test_the_declared_character_set(read, declared, codec, queue):
    head = f'<html><style>{" " * 2000}</style><meta http-equiv="Content-Type" content="text/html; charset={declared}">'
    rows = f"<table><tr><th>Queue<th>Time<th>Calls<tr><td>{queue}<td>09:00<td>5<tr><td>Other<td>09:00<td>7</table>"
    assert column(read((head + rows).encode(codec), queue=queue)) == [5]
