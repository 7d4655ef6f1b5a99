"""Writing files: whole or not at all, and with users' text kept as text."""

import contextlib
import json
import os
import re
import sys
import uuid
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from flexstaff.errors import InputError, warn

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
_HIDDEN = re.compile(r"\.(?P<name>.+)\.[0-9a-f]{8}\.(new|old)")  # a draft or a backup made by `write_files`
_SAME_SAVE_SECONDS = 2.0  # files this close in age were saved or copied together; FAT keeps no finer times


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


def check_whole(folder: str | os.PathLike[str], name: str = _RESULT) -> None:
    """Refuse a folder in which the saving of a result was interrupted. `name` is the last file of that result."""
    last = Path(folder) / name
    for draft in _leftovers(last.parent, {name}):
        # Release 1.0 never cleaned up, so its draft may be older than a later save that did finish.
        if draft.suffix == ".new" and _modified(last) <= _modified(draft) + _SAME_SAVE_SECONDS:
            raise InputError(
                f"{folder}: saving a result here was interrupted, so its files may be missing or belong to different "
                "results. Run the command that saved it again."
            )


def write_files(
    folder: str | os.PathLike[str], contents: Mapping[str, bytes], *, remove: Collection[str] = ()
) -> list[Path]:
    """Write every file into `folder` and delete those named in `remove`, or else leave the folder as it was.

    A new result.json also removes the files of the result that it replaces. A kill leaves hidden drafts behind:
    `check_whole` notices them, and the next write of the same files deletes them.
    """
    folder = Path(folder)
    created = [path for path in (folder, *folder.parents) if not os.path.lexists(path)]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with _one_writer(folder):
            names = {*contents, *remove}
            kept: list[str] = []
            if _RESULT in contents:
                outdated, kept = _earlier_result(folder, names)
                names.update(*_SAVED_WITH.values())
                remove = [*remove, *outdated]
            _swap(folder, contents, remove)
            for path in _leftovers(folder, names):
                with contextlib.suppress(OSError):
                    path.unlink()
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


def _swap(folder: Path, contents: Mapping[str, bytes], remove: Collection[str]) -> None:
    """Write drafts, move all old files aside, then put the drafts in place, so old and new are never seen together."""
    token = uuid.uuid4().hex[:8]
    names = sorted(contents, key=lambda name: name == _RESULT)  # last, since its draft marks an unfinished save
    drafts = {name: folder / f".{name}.{token}.new" for name in names}
    backups = {name: folder / f".{name}.{token}.old" for name in (*remove, *names)}
    placed = []
    try:
        for name, draft in drafts.items():
            draft.write_bytes(contents[name])
        for name, backup in backups.items():
            # A lone file is replaced in one step, and needs no way back.
            if len(backups) > 1 and (folder / name).is_file():
                (folder / name).replace(backup)
        for name, draft in drafts.items():
            placed.append(draft.replace(folder / name))
    except BaseException:
        for path in placed:
            with contextlib.suppress(OSError):
                path.unlink()
        for name, backup in backups.items():
            with contextlib.suppress(OSError):
                backup.replace(folder / name)
        for draft in drafts.values():
            with contextlib.suppress(OSError):
                draft.unlink()
        raise


def _earlier_result(folder: Path, replaced: Collection[str]) -> tuple[list[str], list[str]]:
    """The other files of the result in `folder`: those that are as they were saved, and those changed since."""
    found, unchanged = set(), set()
    for path in (folder / _RESULT, *_leftovers(folder, {_RESULT})):
        document = read_json(path)
        keys = [key for key in _SAVED_WITH if "format" in document and document.get(key) not in (None, [])]
        for name in {name for key in keys for name in _SAVED_WITH[key]}:
            if name not in replaced and (folder / name).is_file():
                found.add(name)
                if abs(_modified(folder / name) - _modified(path)) <= _SAME_SAVE_SECONDS:
                    unchanged.add(name)
    return sorted(unchanged), sorted(found - unchanged)


def read_json(path: Path) -> dict[str, Any]:
    """The JSON object in a file. It is empty if the file is missing or holds anything else."""
    try:
        document = json.loads(path.read_bytes())
    except (OSError, ValueError, RecursionError):
        return {}
    return document if isinstance(document, dict) else {}


def _leftovers(folder: Path, names: Collection[str]) -> list[Path]:
    try:
        return [path for path in folder.iterdir() if (match := _HIDDEN.fullmatch(path.name)) and match["name"] in names]
    except (OSError, ValueError):
        return []


def _modified(path: Path) -> float:
    try:
        return path.stat().st_mtime
    except OSError:
        return 0.0


@contextlib.contextmanager
def _one_writer(folder: Path) -> Iterator[None]:
    """Make writers to one folder take turns, where the system can lock a folder. No lock file is left behind."""
    with contextlib.ExitStack() as stack:
        if sys.platform != "win32":
            import fcntl

            with contextlib.suppress(OSError):
                handle = os.open(folder, os.O_RDONLY)
                stack.callback(os.close, handle)
                fcntl.flock(handle, fcntl.LOCK_EX)
        yield
