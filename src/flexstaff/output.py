"""Writing files: whole or not at all, and with users' text kept as text."""

import contextlib
import json
import math
import os
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from flexstaff.errors import InputError, warn
from flexstaff.swapping import SAME_SAVE_SECONDS, clear_up, is_unfinished, modified, one_writer, swap

if TYPE_CHECKING:
    import pandas as pd

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_RESULT = "result.json"
# The files that may be saved with a result.json, by a key that only such a result fills in.
_SAVED_WITH = {
    "objective": ("plan.csv", "shifts.csv", "plan.xlsx", "report.html"),
    "roster": ("roster.csv",),
    "contracts": ("compare.csv", "compare.xlsx", "report.html"),
    "policies": ("days.csv", "intervals.csv", "report.html"),
}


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


def json_ready(values: Mapping[Any, Any]) -> dict[str, Any]:
    """The values, with null for those that are unknown or endless."""
    return {key: None if isinstance(each, float) and not math.isfinite(each) else each for key, each in values.items()}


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


def restore(folder: Path, name: str) -> bool:
    """Wait for a save of this file that is under way, or undo one that was killed. Say whether one was killed."""
    was_killed = is_unfinished(folder, name)
    if was_killed:
        with contextlib.suppress(OSError), one_writer(folder):
            was_killed = is_unfinished(folder, name)
            clear_up(folder, {name})
    return was_killed


def check_whole(folder: str | os.PathLike[str], name: str = _RESULT) -> None:
    """Where saving a result was interrupted, put the earlier one back, or else refuse. `name` is its last file."""
    folder = Path(folder)
    if restore(folder, name):
        if is_unfinished(folder, name) or not (folder / name).is_file():
            raise InputError(
                f"{folder}: saving a result here was interrupted, so its files may be missing or belong to different "
                "results. Run the command that saved it again."
            )
        warn([f"{folder}: saving a result here was interrupted, so the result from before has been put back."])


def write_files(
    folder: str | os.PathLike[str], contents: Mapping[str, bytes], *, remove: Collection[str] = ()
) -> list[Path]:
    """Write every file into `folder` and delete those named in `remove`, or else leave the folder as it was.

    A new result.json also removes the files of the result that it replaces. After a kill, `check_whole` or the next
    write of the same files puts the old ones back.
    """
    folder = Path(folder)
    created = [path for path in (folder, *folder.parents) if not os.path.lexists(path)]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with one_writer(folder):
            names = {*contents, *remove}
            clear_up(folder, names.union(*_SAVED_WITH.values()) if _RESULT in contents else names)
            outdated, kept = _earlier_result(folder, names) if _RESULT in contents else ([], [])
            # result.json goes last, since `check_whole` looks for its draft.
            swap(folder, dict(sorted(contents.items(), key=lambda file: file[0] == _RESULT)), [*remove, *outdated])
    except BaseException as error:
        for path in created:
            with contextlib.suppress(OSError):
                path.rmdir()
        if isinstance(error, OSError):
            raise InputError(
                f"{folder}: cannot write {', '.join(contents or remove)} there ({error.strerror or error}). "
                "Close the files if they are open, free some space, or choose another place."
            ) from error
        raise
    warn(f"{folder / name}: is not part of the new result. It may hold your own work, so it is kept." for name in kept)
    return [folder / name for name in contents]


def _earlier_result(folder: Path, replaced: Collection[str]) -> tuple[list[str], list[str]]:
    """The other files of the result in `folder`: those that are as they were saved, and those changed since."""
    document, saved_at = read_json(folder / _RESULT), modified(folder / _RESULT)
    keys = [key for key in _SAVED_WITH if "format" in document and document.get(key) not in (None, [])]
    found = {name for key in keys for name in _SAVED_WITH[key] if name not in replaced and (folder / name).is_file()}
    found |= {path.name for path in folder.glob("roster-*.ics") if document.get("people")} - {*replaced}
    unchanged = {name for name in found if abs(modified(folder / name) - saved_at) <= SAME_SAVE_SECONDS}
    return sorted(unchanged), sorted(found - unchanged)


def read_json(path: Path) -> dict[str, Any]:
    """The JSON object in a file. It is empty if the file is missing or holds anything else."""
    try:
        document = json.loads(path.read_bytes())
    except (OSError, ValueError, RecursionError):
        return {}
    return document if isinstance(document, dict) else {}
