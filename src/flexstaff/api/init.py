"""`init`: a starter to edit."""

import os
from importlib import resources
from pathlib import Path

from flexstaff.errors import InputError
from flexstaff.output import write_files


def init(
    folder: str | os.PathLike[str] = ".", *, totals: bool = False, people: bool = False, teams: bool = False
) -> Path:
    """Write a commented instance and its made-up data into `folder`, and return the instance's path.

    It plans one day from a forecast by interval or, with `totals`, a month from its total of calls. With
    `people` it rosters a week for named people, and with `teams` it plans a day of two queues.
    """
    if totals + people + teams > 1:
        raise InputError("`totals`, `people` and `teams` are different starters. Choose one.")
    starter = resources.files("flexstaff") / "starter"
    source, data = (starter / "totals", "profile.csv") if totals or people else (starter, "forecast.csv")
    files = {name: (source / name).read_bytes() for name in ("instance.toml", data) if not teams}
    for own in ["people"] * people + ["teams"] * teams:
        files |= {each.name: each.read_bytes() for each in (starter / own).iterdir()}
    for path in (Path(folder) / name for name in files):
        if os.path.lexists(path):
            raise InputError(f"{path}: already exists, and init overwrites nothing. Choose another folder.")
    return write_files(folder, files)[0]
