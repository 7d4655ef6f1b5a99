"""Tables in HTML."""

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
