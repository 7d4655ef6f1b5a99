from flexstaff.web.work.reading import survey, understood
from flexstaff.web.work.view import View


def test_a_grid_of_times_by_weekday_is_understood_without_made_up_dates(tmp_path):
    (path := tmp_path / "grid.csv").write_text("Time,Mon,Tue\n09:00,3,4\n10:00,5,6\n")
    for source in ("file", "required"):
        assert survey(source, (path,), {}).dates == []
        assert isinstance(view := understood(source, (path,), {}, None), View)
        assert "Tue 10:00" in repr(view)
