"""`init`: a starter to edit."""

import os
from importlib import resources
from pathlib import Path

from flexstaff.errors import InputError
from flexstaff.output import write_files

_FILES = ("instance.toml", "forecast.csv")


def init(folder: str | os.PathLike[str] = ".") -> Path:
    """Write a commented instance and its made-up forecast into `folder`, and return the instance's path."""
    for path in (Path(folder) / name for name in _FILES):
        if os.path.lexists(path):
            raise InputError(f"{path}: already exists, and init overwrites nothing. Choose another folder.")
    starter = resources.files("flexstaff") / "starter"
    return write_files(folder, {name: (starter / name).read_bytes() for name in _FILES})[0]
