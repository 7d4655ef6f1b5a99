"""The runs that wait to be solved. They wait on disk, with their data as it was when it was checked."""

import hashlib
import os
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO

from flexstaff.errors import FlexstaffError


@dataclass(slots=True)
class Entry:
    offset: int
    size: int
    fingerprint: str
    time_limit: float
    positions: list[int]  # of the runs that this one solve answers


class Backlog:
    """A queue of tasks in a temporary file. Runs with the same inputs share one task, and so are solved once."""

    def __init__(self) -> None:
        self._file: IO[bytes] | None = None
        self._entries: dict[bytes, Entry] = {}

    def __bool__(self) -> bool:
        return bool(self._entries)

    def add(self, position: int, task: bytes, fingerprint: str, time_limit: float) -> None:
        key = hashlib.sha256(task).digest()
        if key not in self._entries:
            self._entries[key] = Entry(self._append(task), len(task), fingerprint, time_limit, [])
        self._entries[key].positions.append(position)

    def __iter__(self) -> Iterator[tuple[Entry, bytes]]:
        for entry in sorted(self._entries.values(), key=lambda entry: min(entry.positions)):
            assert self._file is not None
            self._file.seek(entry.offset)
            yield entry, self._file.read(entry.size)

    def close(self) -> None:
        self._entries.clear()
        if self._file is not None:
            self._file.close()

    def _append(self, task: bytes) -> int:
        try:
            # The system deletes it even after a kill.
            self._file = self._file or tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
            offset, rest = self._file.seek(0, os.SEEK_END), memoryview(task)
            while rest:
                rest = rest[self._file.write(rest) :]
        except OSError as error:
            raise FlexstaffError(
                f"cannot write to the folder for temporary files ({error.strerror}). "
                "Free some space, or set TMPDIR to another."
            ) from None
        return offset
