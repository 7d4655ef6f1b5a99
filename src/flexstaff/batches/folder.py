"""The folder of a batch: whose it is, what is finished in it, and saving a run."""

import contextlib
import errno
import hashlib
import json
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import filelock

from flexstaff.batches.messages import FAILED, FIGURES, Failure, Solved
from flexstaff.errors import FlexstaffError, InputError
from flexstaff.output import check_folder, json_text, write_files
from flexstaff.version import FORMAT

SUMMARY = "summary.csv"
REPORT = "report.html"
RUNS = "runs"
_MARKER = "batch.json"
_RECORD = "run.json"
_LOCK = ".batch.lock"
_OURS = {"format": FORMAT, "kind": "flexstaff batch"}
_LEFTOVER = re.compile(r"\.(.+)\.[0-9a-f]{8}\.(new|old)")  # from `write_files`, when it is killed
_PLAIN_NAME = re.compile(r"\w[\w.-]*")
_STOPS_EVERY_RUN = {errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EROFS}


class BatchFolder:
    """Reading needs nothing. Writing is for the batch that has `claimed` the folder."""

    def __init__(self, path: Path) -> None:
        self.path = path
        check_folder(path)
        self.has_history = self._check_owner()

    @contextlib.contextmanager
    def claimed(self) -> Iterator[None]:
        """Keep other batches out. The system frees the lock when its process ends, so none is ever stale."""
        lock = filelock.FileLock(self.path / _LOCK)
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            lock.acquire(blocking=False)
        except filelock.Timeout:
            raise InputError(
                f"{self.path}: another batch is at work here. Wait for it, or use another `out`."
            ) from None
        except (OSError, NotImplementedError) as error:
            raise InputError(f"{self.path}: cannot be made or locked ({error}). Choose another `out`.") from None
        try:
            yield
        finally:
            lock.release()

    def finished(self, name: str, fingerprint: str, *, report: bool) -> Solved | None:
        """The run's result, if it is from these inputs and each of its files is as it was written."""
        folder = self.path / RUNS / name
        record = _read_json(folder / _RECORD)
        try:
            if record["fingerprint"] != fingerprint or (report and not record["reports"]) or not record["files"]:
                return None
            if any(_digest((folder / file).read_bytes()) != record["files"][file] for file in _files_in(record)):
                return None
            return Solved(str(record["status"]), {figure: float(record["figures"][figure]) for figure in FIGURES})
        except (OSError, KeyError, TypeError, ValueError):
            return None

    def begin(self, *, has_work: bool) -> None:
        """An earlier summary goes before any run changes, so a summary is never out of step with its runs."""
        with _must_succeed():
            if not self._check_owner():
                write_files(self.path, {_MARKER: json_text(_OURS).encode()})
            own = {SUMMARY, REPORT, _MARKER}
            _remove(self.path, [*_leftovers(self.path, own), *((SUMMARY, REPORT) if has_work else ())])

    def save(self, name: str, fingerprint: str | None, outcome: Solved | Failure, *, report: bool) -> Solved | Failure:
        """Keep the outcome. If only this run's folder cannot be written, that becomes the outcome."""
        folder, files = self.path / RUNS / name, outcome.files if isinstance(outcome, Solved) else {}
        if folder.is_symlink():
            return Failure(f"{folder}: is a link, which could lead out of the batch's folder. Remove it.")
        record: dict[str, Any] = {"format": FORMAT, "name": name}
        if isinstance(outcome, Solved):
            record |= {"status": outcome.status, "error": None, "figures": outcome.figures}
        else:
            record |= {"status": FAILED, "error": outcome.reason, "figures": None}
        digests = {file: _digest(content) for file, content in files.items()}
        record |= {"fingerprint": fingerprint, "reports": report, "files": digests}
        try:
            outdated = [file for file in _files_in(_read_json(folder / _RECORD)) if file not in files]
            _remove(folder, [*outdated, *_leftovers(folder)])
            write_files(folder, {**files, _RECORD: json_text(record).encode()})
        except InputError as error:
            if getattr(error.__cause__, "errno", None) in _STOPS_EVERY_RUN:
                raise FlexstaffError(str(error)) from None
            return outcome if isinstance(outcome, Failure) else Failure(str(error))
        except UnicodeError:
            return Failure(f"{folder}: this system's locale cannot spell the name. Set PYTHONUTF8=1.")
        return outcome

    def finish(self, files: Mapping[str, bytes]) -> None:
        with _must_succeed():
            write_files(self.path, files)

    def others(self, names: Iterable[str]) -> list[str]:
        """The runs in the folder that are not among `names`."""
        own = {name.casefold() for name in names}
        present = (name for name in _listing(self.path / RUNS) if name.casefold() not in own)
        return sorted(name for name in present if os.path.lexists(self.path / RUNS / name / _RECORD))

    def _check_owner(self) -> bool:
        """Whether a batch has been here before. Files of the names that it writes are otherwise somebody else's."""
        marker = _read_json(self.path / _MARKER)
        if marker.get("kind") == _OURS["kind"]:
            if marker.get("format") != FORMAT:
                raise InputError(
                    f"{self.path}: is a batch of format {marker.get('format')}, not {FORMAT}. "
                    "Upgrade flexstaff, or use another `out`."
                )
            return True
        for name in (_MARKER, SUMMARY, REPORT, RUNS):
            # A batch that started a moment ago may have marked the folder since it was read.
            if os.path.lexists(self.path / name) and _read_json(self.path / _MARKER) != _OURS:
                raise InputError(
                    f"{self.path}: holds {name}, but is not the folder of a batch. Move it, or use another `out`."
                )
        return False


@contextlib.contextmanager
def _must_succeed() -> Iterator[None]:
    """A failure to write is no fault of the input."""
    try:
        yield
    except InputError as error:
        raise FlexstaffError(str(error)) from None


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _read_json(path: Path) -> dict[str, Any]:
    try:
        document = json.loads(path.read_bytes())
    except (OSError, ValueError, RecursionError):
        return {}
    return document if isinstance(document, dict) else {}


def _files_in(record: Mapping[str, Any]) -> list[str]:
    files = record.get("files")
    return [name for name in files if _PLAIN_NAME.fullmatch(name)] if isinstance(files, dict) else []


def _listing(folder: Path) -> list[str]:
    try:
        return os.listdir(folder)  # noqa: PTH208
    except OSError:
        return []


def _leftovers(folder: Path, of: set[str] | None = None) -> list[str]:
    matches = filter(None, map(_LEFTOVER.fullmatch, _listing(folder)))
    return [match[0] for match in matches if of is None or match[1] in of]


def _remove(folder: Path, names: Iterable[str]) -> None:
    for name in names:
        try:
            (folder / name).unlink(missing_ok=True)
        except OSError as error:
            raise InputError(
                f"{folder / name}: cannot be replaced ({error.strerror}). Close it if it is open."
            ) from error
