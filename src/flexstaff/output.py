"""Writing files: whole or not at all, and with users' text kept as text."""

import contextlib
import json
import os
import uuid
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from flexstaff.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def as_text(cell: Any) -> Any:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    dangerous = isinstance(cell, str) and (cell.startswith(_FORMULA_STARTS) or cell.lstrip().startswith("="))
    return "'" + cell if dangerous else cell


def csv_text(table: "pd.DataFrame") -> str:
    """The table as CSV, without its index."""
    safe = table.rename(columns=as_text)
    for position, dtype in enumerate(safe.dtypes):
        if dtype.kind == "O":
            safe.isetitem(position, safe.iloc[:, position].map(as_text).to_numpy())
    return safe.to_csv(index=False, lineterminator="\n", float_format="%.12g", date_format="%Y-%m-%dT%H:%M:%S")


def csv_bytes(table: "pd.DataFrame") -> bytes:
    """A CSV file. Excel reads UTF-8 only behind a byte-order mark, so non-ASCII text gets one."""
    text = csv_text(table)
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def json_text(document: Mapping[str, Any]) -> str:
    """Strict JSON: a NaN or an infinity in `document` is a bug, so it raises."""
    return json.dumps(document, indent=2, allow_nan=False) + "\n"


def check_folder(folder: Path | None) -> None:
    """Refuse a place that cannot be written to before the work is done, not after."""
    if folder is not None:
        nearest = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
        if not nearest.is_dir() or not os.access(nearest, os.W_OK):
            raise InputError(
                f"{folder}: cannot be written, as {nearest} is not a writable folder. Choose another place."
            )


def write_files(folder: str | os.PathLike[str], contents: Mapping[str, bytes]) -> list[Path]:
    """Write every file into `folder`, or leave the folder as it was."""
    folder = Path(folder)
    created = [path for path in (folder, *folder.parents) if not os.path.lexists(path)]
    token = uuid.uuid4().hex[:8]
    targets = [folder / name for name in contents]
    drafts = {target: target.with_name(f".{target.name}.{token}.new") for target in targets}
    backups = {target: target.with_name(f".{target.name}.{token}.old") for target in targets}
    placed: list[Path] = []
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for target, content in zip(targets, contents.values(), strict=True):
            drafts[target].write_bytes(content)
        for target in targets:
            # One file is swapped in a single step; several need a way back.
            if len(targets) > 1 and target.is_file():
                target.replace(backups[target])
            drafts[target].replace(target)
            placed.append(target)
    except BaseException as error:
        _roll_back(placed, drafts, backups, created)
        if isinstance(error, OSError):
            raise InputError(
                f"{folder}: cannot write {', '.join(contents)} there ({error.strerror or error}). "
                "Close the files if they are open, free some space, or choose another place."
            ) from error
        raise
    for backup in backups.values():
        backup.unlink(missing_ok=True)
    return targets


def _roll_back(placed: list[Path], drafts: dict[Path, Path], backups: dict[Path, Path], created: list[Path]) -> None:
    for path in (*placed, *drafts.values()):
        with contextlib.suppress(OSError):
            path.unlink()
    for target, backup in backups.items():
        with contextlib.suppress(OSError):
            backup.replace(target)
    for folder in created:
        with contextlib.suppress(OSError):
            folder.rmdir()
