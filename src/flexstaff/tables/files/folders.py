"""Several files as one source: a list of them, or a folder."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from flexstaff.errors import InputError

# What else a folder of exports tends to hold. Any other file is read, or refused by name.
_NO_TABLES = {".md", ".pdf", ".doc", ".docx", ".png", ".jpg", ".jpeg", ".toml", ".json", ".ini", ".db", ".py", ".lnk"}


@dataclass(frozen=True)
class Files:
    """Files that are read as one table. An instance holds a list or a folder so, with each file named."""

    paths: tuple[Path, ...]


def files_in(paths: Iterable[str | os.PathLike[str]]) -> tuple[Path, ...]:
    """The paths, with each folder replaced by its files in the order of their names. None comes twice."""
    files: list[Path] = []
    for path in (Path(os.path.expanduser(path)) for path in paths):  # noqa: PTH111
        files += _tables_in(path) if os.path.isdir(path) else [path]  # noqa: PTH112
    if not files:
        raise InputError("The list of files is empty. Name at least one.")
    return tuple(dict.fromkeys(files))


def _tables_in(folder: Path) -> list[Path]:
    try:
        files = sorted(path for path in folder.iterdir() if path.is_file() and path.suffix.lower() not in _NO_TABLES)
    except OSError as error:
        raise InputError(f"{folder}: the folder cannot be read ({error.strerror}). Check the path.") from None
    # Spreadsheets and file managers leave hidden files behind.
    if not (files := [path for path in files if not path.name.lower().startswith((".", "~", "readme"))]):
        raise InputError(f"{folder}: this folder holds no tables. Name a file, or the folder that the files are in.")
    return files
