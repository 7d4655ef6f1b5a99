"""What a batch is given: one study, or instances."""

import glob
import os
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from flexstaff.batches.study.names import distinct_tails
from flexstaff.batches.study.schema import Study, is_study, read_keys
from flexstaff.errors import InputError
from flexstaff.instance.loading import InstanceSource, typed_path
from flexstaff.instance.schema import Instance
from flexstaff.instance.validation import about, validated

BatchSource = InstanceSource | Iterable[InstanceSource]


@dataclass(frozen=True, eq=False)
class Source:
    """An instance, not yet read, and what the summary calls it."""

    label: str
    instance: InstanceSource


@dataclass(frozen=True, eq=False)
class Request:
    study: Study
    origin: str  # what messages call the study; empty where only instances were given
    folder: Path  # where the study's paths start
    sources: tuple[Source, ...]
    notes: tuple[str, ...]


def read_request(given: BatchSource) -> Request:
    items: list[Any] = [given] if isinstance(given, str | os.PathLike | Mapping | Instance) else list(given)
    if not items:
        raise InputError("there is nothing to run. Give a study file, or one or more instances.")
    items = [Path(item) if isinstance(item, os.PathLike) else item for item in items]
    origin, keys = "", {"instances": items}
    if len(items) == 1 and (study_keys := _study_keys(items[0])) is not None:
        keys = dict(study_keys)
        origin = "the study" if isinstance(items[0], Mapping) else str(items[0])
    study, folder = validated(Study, keys, origin), Path(origin).parent
    with about(origin):
        instances, notes = _gather(study.instances, folder, Path(origin))
    return Request(study, origin, folder, tuple(map(Source, _labels(instances), instances)), tuple(notes))


def _study_keys(item: Any) -> Mapping[str, Any] | None:
    """The keys of `item` if it is a study, or else None. A file that cannot be read raises: it may be a study."""
    if isinstance(item, str | Path) and not _is_pattern(Path(item)) and Path(item).suffix.lower() != ".json":
        item = read_keys(Path(item))
    return item if isinstance(item, Mapping) and is_study(item) else None


def _is_pattern(path: Path) -> bool:
    return any(sign in str(path) for sign in "*?") and not os.path.lexists(path)


def _matches(item: str | Path, folder: Path) -> list[Path]:
    if os.path.lexists(folder / item):
        return [folder / item]
    path = folder / (pattern := typed_path(item))
    if not _is_pattern(pattern) or os.path.lexists(path):
        return [path]
    # Brackets are more often part of a folder's name than of a pattern.
    found = glob.glob(str(pattern).replace("[", "[[]"), root_dir=folder, recursive=True)  # noqa: PTH207
    if not (files := [folder / name for name in sorted(found) if (folder / name).is_file()]):
        raise InputError(f'instances: no file matches "{item}" in {folder.absolute()}. Correct the pattern.')
    return files


def _holds_study(path: Path) -> bool:
    try:
        return "instances" in read_keys(path)
    except InputError:
        return False  # its run will say what is wrong


def _gather(items: Sequence[Any], folder: Path, study_file: Path) -> tuple[list[InstanceSource], list[str]]:
    instances: list[InstanceSource] = []
    notes, seen = [], set()
    for item in items:
        if not isinstance(item, str | Path):
            instances.append(item)
            continue
        if "\0" in str(item):
            raise InputError(f"instances: {item!r} is not a path. Correct it.")
        for path in _matches(item, folder):
            if (full := os.path.abspath(path)) in seen:  # noqa: PTH100
                notes.append(f"{path} is given more than once, and is used once.")
            elif not _holds_study(path):
                instances.append(path)
            elif path != study_file:
                notes.append(f"{path} is a study, not an instance, so it is left out. To run it, give it alone.")
            seen.add(full)
    if not instances:
        raise InputError("only studies are named where instances belong. Give one study, or instance files.")
    return instances, notes


def _labels(instances: Sequence[InstanceSource]) -> list[str]:
    """A distinct label for each instance: its name, with its folders or ending only where names clash."""
    files = [Path(os.path.abspath(each)) if isinstance(each, Path) else None for each in instances]  # noqa: PTH100
    stems = Counter((file.parent, file.stem) for file in files if file)
    paths = []
    for position, (instance, file) in enumerate(zip(instances, files, strict=True), start=1):
        if file:
            paths.append((*file.parent.parts, file.stem if stems[file.parent, file.stem] == 1 else file.name))
        else:
            name = instance.get("name") if isinstance(instance, Mapping) else getattr(instance, "name", None)
            paths.append((str(position), str(name or f"instance {position}")))
    # A file name in a legacy code page holds characters that no table can be saved with.
    return [label.encode(errors="replace").decode() for label in distinct_tails(paths, "/")]
