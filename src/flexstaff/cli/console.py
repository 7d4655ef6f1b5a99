"""Printing: results to standard output, everything else to standard error."""

import contextlib
import re
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, TextIO

from flexstaff.errors import spell_options
from flexstaff.output import json_text
from flexstaff.reports.parts.terminal import WIDTH, table_lines
from flexstaff.wording import listed, text_width, wrapped

FLAGS: dict[str, str] = {}  # of the command that is running, by the name of the option that each sets
_WIPE = "\r" + " " * (WIDTH - 1) + "\r"
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def _as_flag(name: str, value: str | None) -> str | None:
    if name not in FLAGS or value is None:
        return FLAGS.get(name)
    return f'{FLAGS[name]} "{value}"' if " " in value or "*" in value else f"{FLAGS[name]} {value}"


def _plain(text: str) -> str:
    """Spell options as flags, and drop control characters: names from users' files must not steer the terminal."""
    return _CONTROL.sub("?", spell_options(text, _as_flag))


def tell(message: str) -> None:
    """An error, a warning or progress, on standard error. On a terminal it takes the place of any progress line."""
    sys.stderr.write(_WIPE * sys.stderr.isatty() + _plain(message) + "\n")


def show_line(text: str) -> None:
    """A line of the result that must not be wrapped, such as a command to copy."""
    sys.stdout.write(_plain(text) + "\n")


def show_lines(lines: Iterable[str]) -> None:
    for line in lines:
        show_line(line)


def _saved_lines(files: Sequence[Path]) -> list[str]:
    """Say which files were saved, and where. The folder's name is never broken, so that it can be copied."""
    names = dict.fromkeys("a calendar for each person" if file.suffix == ".ics" else file.name for file in files)
    what, folder = f"Wrote {listed(names, len(files))}", f"in {files[0].parent}"
    return [f"{what} {folder}"] if text_width(f"{what} {folder}") <= WIDTH else [*wrapped(what, WIDTH), folder]


def say(text: str = "") -> None:
    """A paragraph of the result, wrapped to the summary's width."""
    show_lines(wrapped(_plain(text), WIDTH) or [""])


def show_json(document: Mapping[str, Any]) -> None:
    sys.stdout.write(json_text(document))


def deliver(result: Any, out: Path | None, as_json: bool, summary: Callable[[Any, list[str]], Iterable[str]]) -> None:
    """Save a result if `out` is given, and print it. `summary` takes the result and the lines on what was saved."""
    saved = [] if out is None else _saved_lines(result.save(out))
    if as_json:
        show_json(result.to_dict())
    else:
        show_lines(summary(result, saved))


def show_table(header: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int = 1) -> None:
    """A table of ready-formatted cells: the first `text_columns` to the left, the rest to the right."""
    show_lines(table_lines(header, rows, range(text_columns)))


@contextlib.contextmanager
def progress_line() -> Iterator[Callable[[str], None]]:
    """Yield a function that takes the latest progress. Short runs stay silent; a log gets a line every 5 s."""
    live, started, finished, latest = sys.stderr.isatty(), time.monotonic(), threading.Event(), [""]

    def keep_showing(stream: TextIO) -> None:
        # From a thread, so that the clock keeps going through one long step of the solver.
        while not finished.wait(0.25 if live else 5):
            if latest[0] and (elapsed := time.monotonic() - started) > 1:
                line = f"[{elapsed:.0f} s] {_plain(latest[0])}"
                stream.write(f"\r{line[: WIDTH - 1]:<{WIDTH - 1}}" if live else line + "\n")
                stream.flush()
        if live:
            stream.write(_WIPE)

    thread = threading.Thread(target=keep_showing, args=(sys.stderr,), daemon=True)
    thread.start()
    try:
        yield lambda message: latest.__setitem__(0, message)
    finally:
        finished.set()
        thread.join()
