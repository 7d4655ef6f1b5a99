"""From a file, a saved result or a dictionary to a checked instance."""

import json
import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from flexstaff.errors import InputError, warn
from flexstaff.instance.demand import TABLE_KEYS
from flexstaff.instance.fields import are_paths, as_list
from flexstaff.instance.overrides import Overrides, apply_overrides, parse_overrides
from flexstaff.instance.schema import UNNAMED, Instance, Solver, build_instance, keys_of, source_of
from flexstaff.instance.validation import about, about_key
from flexstaff.instance.workforce import STAFF_TABLES
from flexstaff.limits import MAX_INSTANCE_BYTES
from flexstaff.output import check_whole
from flexstaff.tables import Files, decode_text, files_in
from flexstaff.version import FORMAT

InstanceSource = str | os.PathLike[str] | Mapping[str, Any] | Instance

FILE_KEYS = [("demand", key) for key in TABLE_KEYS] + [("staff", key) for key in STAFF_TABLES]
_PATH_KEY = "|".join(key for _, key in FILE_KEYS)
_QUOTED_PATHS = re.compile(rf'\b(?:{_PATH_KEY})\s*=\s*(?:"[^"\n]*"|\[(?:\s*"[^"\n]*"\s*,?)+)')
_CURLY_QUOTES = str.maketrans("“”„‘’\u00a0", '"""\'\' ')


def load_instance(source: InstanceSource, *, overrides: Overrides | None = None) -> Instance:
    """Check an instance: a TOML file, the result.json of an earlier run, a dictionary, or an `Instance`.

    `overrides` changes keys by name, like `{"service.level": 0.9}`; a value of None removes its key.
    """
    changes = parse_overrides(overrides)
    if isinstance(source, Instance):
        if not changes:
            return source
        name, folder, keys = source_of(source), Path(), keys_of(source)
    elif isinstance(source, Mapping):
        name, folder, keys = UNNAMED, Path(), dict(source)
    else:
        name, folder, keys = str(source), Path(source).parent, _read_keys(Path(source))
    with about(name):
        return build_instance(_with_full_paths(apply_overrides(keys, changes), folder, changes), name)


def read_text(path: Path) -> str:
    """A settings file's text, in whatever encoding it was saved."""
    if path.is_dir():
        raise InputError(f"{path}: this is a folder. Give the file in it, like {path / 'instance.toml'}.")
    try:
        with path.open("rb") as file:
            data = file.read(MAX_INSTANCE_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be opened ({error.strerror}). Check the path.") from None
    if len(data) > MAX_INSTANCE_BYTES:
        raise InputError(f"{path}: is over {MAX_INSTANCE_BYTES // 10**6} MB. Give the instance, not its data.")
    text, notes = decode_text(data, str(path))
    warn(notes)
    return re.sub(r"\r+\n?", "\n", text).rstrip("\x1a")


def parse_toml(text: str, name: str) -> dict[str, Any]:
    """TOML as people type it: Windows paths in double quotes, and a word processor's quotation marks."""
    # TOML would take the backslash in "data\new.csv" for an escape.
    text = _QUOTED_PATHS.sub(lambda paths: re.sub(r'(?<=")[^"]*\\[^"]*(?=")', forward_slashes, paths[0]), text)
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError(f"{name}: its brackets are nested too deeply. Correct them.") from None
    except ValueError as error:
        if (straightened := text.translate(_CURLY_QUOTES)) != text:
            return parse_toml(straightened, name)
        place = re.search(r"line (\d+)", str(error))
        line = f" The line reads: {text.splitlines()[int(place[1]) - 1].strip()[:80]}\n" if place else " "
        raise InputError(
            f'{name}: not valid TOML: {error}.{line}Put text, times and durations in quotes, like "4min", '
            "write decimals with a point, and give each key once."
        ) from None


def forward_slashes(path: re.Match[str]) -> str:
    """Two backslashes open a network path, and are one escaped separator anywhere else."""
    return ("/" if path[0].startswith("\\\\") else "") + re.sub(r"\\+", "/", path[0])


def read_saved_result(path: Path) -> dict[str, Any]:
    """The document in a result.json."""
    check_whole(path.parent, path.name)
    try:
        document = json.loads(read_text(path))
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"{path}: not valid JSON ({error}). Solve again, and save the plan afresh.") from None
    if not isinstance(document, dict) or not isinstance(document.get("inputs"), dict):
        raise InputError(f"{path}: has no inputs. Give the result.json of a saved plan, or a TOML instance.")
    if document.get("format") != FORMAT:
        raise InputError(f"{path}: is of format {document.get('format')!r}, not {FORMAT}. Upgrade flexstaff.")
    # A gap that was only the default must stay so, or the search would go on for longer than it did.
    solver = document["inputs"].get("solver")
    if isinstance(solver, dict) and not document.get("gap_given", solver.get("gap") != Solver().gap):
        solver.pop("gap", None)
    return document


def _read_keys(path: Path) -> dict[str, Any]:
    if path.suffix.lower() == ".json":
        return dict(read_saved_result(path)["inputs"])
    return parse_toml(read_text(path), str(path))


def _with_full_paths(keys: dict[str, Any], folder: Path, changes: Mapping[str, Any]) -> dict[str, Any]:
    for section, key in FILE_KEYS:
        value = table.get(key) if isinstance(table := keys.get(section), Mapping) else None
        if isinstance(value, str | os.PathLike) or are_paths(value):
            paths = [_full_path(typed_path(path), folder, f"{section}.{key}" in changes) for path in as_list(value)]
            with about_key(f"{section}.{key}"):
                files = files_in(paths)  # so that whatever checks or watches an instance's files sees each one
            keys = keys | {section: {**keys[section], key: files[0] if len(files) == 1 else Files(paths=files)}}
    for at, queue in enumerate(queues := as_list(keys.get("queue") or [])):
        if isinstance(queue, Mapping):
            queues[at] = _with_full_paths({"demand": queue}, folder, {})["demand"]
    return keys | {"queue": queues} if queues else keys


def typed_path(path: str | os.PathLike[str]) -> Path:
    """A path as people type it on any system."""
    return Path(os.path.expanduser(os.fspath(path).strip().replace("\\", "/")))  # noqa: PTH111


def _full_path(written: Path, folder: Path, is_override: bool) -> Path:
    # A path given as an override may also be meant from where the command is run.
    return (written if is_override and not os.path.lexists(folder / written) else folder / written).absolute()
