"""The page's folder. Every path that the page reads or writes passes through here, and must lie inside it."""

import itertools
import os
import re
import shutil
import stat
import threading
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath
from typing import Any

from pydantic import BaseModel

from flexstaff.errors import InputError
from flexstaff.output import check_folder, write_files
from flexstaff.tables import Files

MAX_UPLOAD_BYTES = 100_000_000
TOO_LARGE = (
    f"The file is larger than the page's limit of {MAX_UPLOAD_BYTES // 10**6} MB. "
    "Export a shorter period, fewer columns, or totals by interval."
)

TABLE_ENDINGS = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".xml", ".html", ".htm")
_OWN_FOLDER = ".flexstaff"  # answers, and each day's calls and orders
_LONGEST_STEM = 50  # letters; at four bytes each, that fits every file system
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)", re.IGNORECASE)


@dataclass(frozen=True)
class Upload:
    name: str
    data: bytes


class Workspace:
    def __init__(self, folder: str | os.PathLike[str]) -> None:
        check_folder(Path(folder))
        Path(folder).mkdir(parents=True, exist_ok=True)
        self.root = Path(folder).resolve()
        self.lock = threading.RLock()  # held from looking at a file to writing it

    def inside(self, path: str | os.PathLike[str]) -> Path:
        """The path, taken from the folder. It is refused if it, or a link on the way, leads outside."""
        written = os.fspath(path)
        # Merely looking at a network path would send the user's password there, so drives are compared first.
        if PureWindowsPath(written).drive.lower() in ("", self.root.drive.lower()) and not written.startswith("~"):
            try:
                real = (self.root / written).resolve()
                if real.is_relative_to(self.root) and not _is_device_or_pipe(real):
                    return self.root / written
            except (OSError, ValueError, RuntimeError):
                pass
        raise InputError(
            f'"{self.shorten(written)}" is not a file inside the page\'s folder, and the page opens nothing else. '
            "Upload the file, or copy it into the folder."
        )

    def named_file(self, written: object) -> Path:
        """The file that a key of an instance names."""
        return self.inside(str(written).strip().replace("\\", "/"))

    def files_in(self, value: Any) -> list[Path]:
        """Every file that a checked instance names, under whatever key. Each must lie inside the folder."""
        if isinstance(value, Path):
            return [self.inside(value)]
        if isinstance(value, Files):
            return list(map(self.inside, value.paths))
        parts = dict(value).values() if isinstance(value, BaseModel) else value if isinstance(value, tuple) else ()
        return [path for part in parts for path in self.files_in(part)]

    def plans(self) -> dict[str, Path]:
        """The instance files by name, the latest first."""
        paths = [path for path in self._files() if path.suffix == ".toml"]
        return {path.stem: path for path in sorted(paths, key=lambda path: -path.stat().st_mtime)}

    def tables(self) -> list[str]:
        return sorted(path.name for path in self._files() if path.suffix.lower() in TABLE_ENDINGS)

    def _files(self) -> Iterator[Path]:
        for path in self.root.iterdir():
            try:
                if not path.name.startswith(".") and path.name.isprintable() and self.inside(path).is_file():
                    yield path
            except InputError:
                continue

    def own_folder(self, plan: str, name: str) -> Path:
        """A folder for what the page itself saves about a plan. It need not exist yet."""
        folder = self.inside(Path(_OWN_FOLDER, plan, name))
        for path in folder.iterdir() if folder.is_dir() else ():
            self.inside(path)
        return folder

    def remove_own_folder(self, plan: str, name: str) -> None:
        shutil.rmtree(self.own_folder(plan, name), ignore_errors=True)

    def free_name(self, stem: str, ending: str) -> str:
        """A safe name that no file has yet, nor had when the page saved answers for it."""
        stem = _safe_stem(stem)
        stems = itertools.chain([stem], (f"{stem}-{number}" for number in itertools.count(2)))
        return next(
            each + ending
            for each in stems
            if not os.path.lexists(self.root / (each + ending))
            and not (ending == ".toml" and os.path.lexists(self.root / _OWN_FOLDER / each))
        )

    def store(self, upload: Upload) -> Path:
        """Save a table as a new file. Whatever its name, it overwrites nothing and cannot pass for an instance."""
        if len(upload.data) > MAX_UPLOAD_BYTES:
            raise InputError(TOO_LARGE)
        with self.lock:
            name = Path(safe_name(upload.name))
            return write_files(self.root, {self.free_name(name.stem, name.suffix): upload.data})[0]

    def shorten(self, message: str) -> str:
        """Name files without the folders that the user never chose."""
        own = re.escape(f"{self.root / _OWN_FOLDER}{os.sep}")
        message = re.sub(rf"{own}[^\\/]+[\\/][\w-]+([\\/]|: )", _without_own_folder, message)
        return message.replace(f"{self.root}{os.sep}", "")


def _is_device_or_pipe(path: Path) -> bool:
    try:
        return stat.S_IFMT(path.stat().st_mode) not in (stat.S_IFREG, stat.S_IFDIR)
    except (FileNotFoundError, NotADirectoryError):
        return False


def _without_own_folder(match: re.Match[str]) -> str:
    """A message about the folder itself is about the plan that is saved in it."""
    return "The day's plan " if match[1] == ": " else ""


def safe_name(name: str) -> str:
    """An upload's name as that of a table, whatever the browser sent."""
    given = PureWindowsPath(name)  # which takes both kinds of slash
    return _safe_stem(given.stem) + (given.suffix.lower() if given.suffix.lower() in TABLE_ENDINGS else ".txt")


def _safe_stem(stem: str) -> str:
    safe = re.sub(r"\W+", "-", stem)[:_LONGEST_STEM].strip("-") or "calls"
    return f"{safe}-file" if _WINDOWS_DEVICE.fullmatch(safe) else safe
