"""The folder of a batch: locking it, finding the runs that are finished, and saving new ones."""

import contextlib
import errno
import hashlib
import math
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import filelock

from flexstaff.batches.execution.messages import FAILED, Failure, SolvedRun
from flexstaff.errors import FlexstaffError, InputError
from flexstaff.output import check_folder, json_text, read_json, write_files
from flexstaff.version import FORMAT

SUMMARY = "summary.csv"
REPORT = "report.html"
RUNS = "runs"
_MARKER = "batch.json"
_RECORD = "run.json"
_LOCK = ".batch.lock"
_OURS = {"format": FORMAT, "kind": "flexstaff batch"}
_PLAIN_NAME = re.compile(r"\w[\w.-]*")
_STOPS_EVERY_RUN = {errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EROFS}


class BatchFolder:
    """The folder given as `out`. Anyone may read it, but a batch writes only inside `claimed`."""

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
                f"{self.path}: another batch is at work here. Wait for it, or give `out` another folder."
            ) from None
        except (OSError, NotImplementedError) as error:
            raise InputError(f"{self.path}: cannot be made or locked ({error}). Give `out` another folder.") from None
        try:
            yield
        finally:
            lock.release()

    def finished(self, name: str, fingerprint: str, *, report: bool) -> SolvedRun | None:
        """The run's result, if it is from these inputs and each of its files is as it was written."""
        folder = self.path / RUNS / name
        record = read_json(folder / _RECORD)
        try:
            if record["fingerprint"] != fingerprint or (report and not record["reports"]) or not record["files"]:
                return None
            if any(_digest((folder / file).read_bytes()) != record["files"][file] for file in _files_in(record)):
                return None
            figures = {name: float(value) for name, value in record["figures"].items() if value is not None}
            if "bad_day_level" in figures and "paid" not in figures:
                return None  # saved by release 1.1, whose single days left out the luck of when calls come
            return SolvedRun(str(record["status"]), figures)
        except (OSError, KeyError, TypeError, ValueError, AttributeError):
            return None

    def begin(self, *, has_work: bool) -> None:
        """Mark the folder as a batch's. If any run will change, delete the old summary, which would no longer match."""
        if not self._check_owner():
            write_files(self.path, {_MARKER: json_text(_OURS).encode()})
        if has_work:
            write_files(self.path, {}, remove=(SUMMARY, REPORT))

    def save(
        self, name: str, fingerprint: str | None, outcome: SolvedRun | Failure, *, report: bool
    ) -> SolvedRun | Failure:
        """Write a run's files and return its outcome, or a `Failure` if its own folder cannot be written."""
        folder, files = self.path / RUNS / name, outcome.files if isinstance(outcome, SolvedRun) else {}
        if folder.is_symlink():
            return Failure(f"{folder}: is a link, which could lead out of the batch's folder. Remove it.")
        record: dict[str, Any] = {"format": FORMAT, "name": name}
        if isinstance(outcome, SolvedRun):
            figures = {name: value if math.isfinite(value) else None for name, value in outcome.figures.items()}
            record |= {"status": outcome.status, "error": None, "figures": figures}
        else:
            record |= {"status": FAILED, "error": outcome.reason, "figures": None}
        digests = {file: _digest(content) for file, content in files.items()}
        record |= {"fingerprint": fingerprint, "reports": report, "files": digests}
        try:
            outdated = [file for file in _files_in(read_json(folder / _RECORD)) if file not in files]
            write_files(folder, {**files, _RECORD: json_text(record).encode()}, remove=outdated)
        except InputError as error:
            if getattr(error.__cause__, "errno", None) in _STOPS_EVERY_RUN:
                raise FlexstaffError(str(error)) from None
            return outcome if isinstance(outcome, Failure) else Failure(str(error))
        except UnicodeError:
            return Failure(f"{folder}: this system's locale cannot spell the name. Set PYTHONUTF8=1.")
        return outcome

    def others(self, names: Iterable[str]) -> list[str]:
        """The runs in the folder that are not among `names`."""
        own = {name.casefold() for name in names}
        present = (record.parent.name for record in self.path.glob(f"{RUNS}/*/{_RECORD}"))
        return sorted(name for name in present if name.casefold() not in own)

    def _check_owner(self) -> bool:
        """Whether a batch has used the folder. If none has, refuse to overwrite files that have our names."""
        marker = read_json(self.path / _MARKER)
        if marker.get("kind") == _OURS["kind"]:
            if marker.get("format") != FORMAT:
                raise InputError(
                    f"{self.path}: is a batch of format {marker.get('format')}, not {FORMAT}. "
                    "Upgrade flexstaff, or give `out` another folder."
                )
            return True
        for name in (_MARKER, SUMMARY, REPORT, RUNS):
            # A batch that started a moment ago may have marked the folder since it was read.
            if os.path.lexists(self.path / name) and read_json(self.path / _MARKER) != _OURS:
                raise InputError(
                    f"{self.path}: holds {name}, but is not the folder of a batch. Move it, or change `out`."
                )
        return False


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _files_in(record: Mapping[str, Any]) -> list[str]:
    files = record.get("files")
    return [name for name in files if _PLAIN_NAME.fullmatch(name)] if isinstance(files, dict) else []
