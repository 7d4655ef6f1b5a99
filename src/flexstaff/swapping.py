"""Replacing several files of a folder together, so that a failure or a kill loses none of them.

A swap keeps hidden files named `.NAME.TOKEN.KIND`: a draft (`new`) of each file, a backup (`old`) of the file that it
replaces, or a mark (`none`) that it replaces nothing. A swap is unfinished for as long as it has a draft.
"""

import contextlib
import os
import re
import stat
import sys
import time
import uuid
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path

SAME_SAVE_SECONDS = 2.0  # files this close in age were saved or copied together; FAT keeps no finer times
_HIDDEN = re.compile(r"\.(?P<name>.+)\.(?P<token>[0-9a-f]{8})\.(?P<kind>new|old|none)")
_LOCK_FILE, _LOCK_SECONDS = ".flexstaff.lock", 30
_IS_WINDOWS = os.name == "nt"
_PAUSES = (0.01, 0.05, 0.2, 0.5, 1.0, 2.0)  # seconds


def swap(folder: Path, contents: Mapping[str, bytes], remove: Collection[str]) -> None:
    """Write drafts, move all old files aside, then put the drafts in place, so old and new are never seen together."""
    token = uuid.uuid4().hex[:8]
    names = [*remove, *contents]
    try:
        for name, content in contents.items():
            _write_like(folder / name, folder / f".{name}.{token}.new", content)
        for name in names if len(names) > 1 or remove else ():  # a lone file is replaced in one step
            if (folder / name).is_file():
                _move(folder / name, folder / f".{name}.{token}.old")
            elif not os.path.lexists(folder / name):
                (folder / f".{name}.{token}.none").touch()
        for name in contents:
            _move(folder / f".{name}.{token}.new", folder / name)
    finally:
        with contextlib.suppress(OSError):  # what is left is cleared up by the next save
            clear_up(folder, names)


def clear_up(folder: Path, names: Collection[str]) -> None:
    """Undo each unfinished swap that has one of these files, and delete the backups of each finished one."""
    for hidden in _swaps(folder, names):
        if drafts := hidden["new"]:
            # A file that was written after the swap is somebody's later work.
            until = max(map(modified, drafts.values())) + SAME_SAVE_SECONDS
            undone = [name for name in (*hidden["old"], *hidden["none"]) if modified(folder / name) <= until]
            for name in undone:
                (folder / name).unlink(missing_ok=True)
            for name in hidden["old"].keys() & undone:
                _move(hidden["old"].pop(name), folder / name)
        with contextlib.suppress(OSError):
            for kind in ("old", "none", "new"):
                for path in hidden[kind].values():
                    path.unlink()


def is_unfinished(folder: Path, name: str) -> bool:
    """Whether a swap of this file is under way, or was killed."""
    drafts = [hidden["new"][name] for hidden in _swaps(folder, {name}) if name in hidden["new"]]
    # Release 1.0 never cleaned up, so its draft may be older than a later save that did finish.
    return any(modified(folder / name) <= modified(draft) + SAME_SAVE_SECONDS for draft in drafts)


def modified(path: Path) -> float:
    """When a file was last changed; 0 if there is none."""
    try:
        return path.stat().st_mtime
    except OSError:
        return 0.0


@contextlib.contextmanager
def one_writer(folder: Path) -> Iterator[None]:
    """Make writers to one folder take turns. The system frees the lock when its process ends."""
    with contextlib.ExitStack() as stack:
        if not _lock_folder(folder, stack):
            import filelock

            try:
                stack.enter_context(filelock.FileLock(folder / _LOCK_FILE, timeout=_LOCK_SECONDS))
            except filelock.Timeout:
                raise
            except (OSError, NotImplementedError):
                pass  # a drive that has no locks can still be saved to
        yield


def _lock_folder(folder: Path, stack: contextlib.ExitStack) -> bool:
    """Lock the folder itself, which leaves no file behind. Windows and some network drives cannot."""
    if sys.platform != "win32":
        import fcntl

        with contextlib.suppress(OSError):
            handle = os.open(folder, os.O_RDONLY)
            stack.callback(os.close, handle)
            fcntl.flock(handle, fcntl.LOCK_EX)
            return True
    return False


def _swaps(folder: Path, names: Collection[str]) -> list[dict[str, dict[str, Path]]]:
    """The hidden files of each swap that has one of `names`, by their kind and then by the file that they are for."""
    swaps: dict[str, dict[str, dict[str, Path]]] = defaultdict(lambda: defaultdict(dict))
    with contextlib.suppress(OSError, ValueError):
        for path in folder.iterdir():
            if match := _HIDDEN.fullmatch(path.name):
                swaps[match["token"]][match["kind"]][match["name"]] = path
    return [hidden for hidden in swaps.values() if any(name in files for files in hidden.values() for name in names)]


def _write_like(old: Path, new: Path, content: bytes) -> None:
    """Write `new`, with the permissions of `old`, and its group and owner where the system lets us."""
    if sys.platform == "win32" or not old.is_file():
        new.write_bytes(content)
    else:
        status = old.stat()
        new.touch(0o600)  # so that a private file is never open to others
        new.write_bytes(content)
        with contextlib.suppress(OSError):
            os.chown(new, -1, status.st_gid)
            os.chown(new, status.st_uid, -1)
        with contextlib.suppress(OSError):
            new.chmod(stat.S_IMODE(status.st_mode))


def _move(source: Path, target: Path) -> None:
    """Windows refuses while a reader or a virus scanner has either file open, so there we wait a few seconds."""
    for pause in _PAUSES if _IS_WINDOWS else ():
        try:
            source.replace(target)
            return
        except PermissionError:
            time.sleep(pause)
    source.replace(target)
