"""An instance file that is edited in place, with its comments and layout kept."""

import contextlib
import copy
import hashlib
import re
import tomllib
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit import TOMLDocument
from tomlkit.exceptions import TOMLKitError

from flexstaff.errors import InputError
from flexstaff.instance.fields import are_paths, as_list
from flexstaff.instance.loading import FILE_KEYS, load_instance, parse_toml, read_text
from flexstaff.instance.schema import Instance
from flexstaff.instance.validation import about_key
from flexstaff.output import write_files
from flexstaff.version import __version__
from flexstaff.web.files.workspace import Workspace

_STRING_OR_COMMENT = re.compile(r'""".*?"""|\'\'\'.*?\'\'\'|"(?:\\.|[^"\\\n])*"|\'[^\'\n]*\'|(#[^\n]*)', re.DOTALL)
_CURLY_QUOTES = str.maketrans("“”„‘’\u00a0", '"""\'\' ')


class ChangedElsewhereError(InputError):
    """The file is no longer the one that a form was filled from."""


@dataclass(frozen=True)
class PlanFile:
    workspace: Workspace
    path: Path

    @property
    def name(self) -> str:
        return self.path.stem

    def text(self) -> str:
        return read_text(self.workspace.inside(self.path))

    def keys(self) -> dict[str, Any]:
        return parse_toml(self.text(), self.path.name)

    def version(self) -> str:
        return version_of(self.text())

    def instance(self) -> Instance:
        """The checked instance. No file that it names has been opened, and all lie inside the page's folder."""
        return self.checked(self.keys())

    def checked(self, keys: dict[str, Any]) -> Instance:
        """The instance that this file would be with these keys."""
        keys = copy.deepcopy(keys)
        for section, key in FILE_KEYS:
            for table in [keys.get(section), *as_list(keys.get("queue", [])) * (section == "demand")]:
                if isinstance(table, dict) and (isinstance(table.get(key), str) or are_paths(table.get(key))):
                    with about_key(f"{section}.{key}"):
                        table[key] = list(map(self.workspace.named_file, as_list(table[key])))
        instance = load_instance(keys)
        self.workspace.files_in(instance)
        return instance

    def fingerprint(self, instance: Instance, *more: object) -> str:
        """A short text that changes whenever the answer could."""
        files = [(path.stat().st_size, path.stat().st_mtime_ns) for path in self._existing_files(instance)]
        return version_of(repr((__version__, self.name, instance.model_dump(), files, more)))

    def _existing_files(self, instance: Instance) -> list[Path]:
        return [path for path in self.workspace.files_in(instance) if path.exists()]

    def save(self, text: str, over: str) -> None:
        """Write `text`, provided that the file is still the version `over`."""
        with self.workspace.lock:
            if version_of(current := self.text()) != over:
                raise ChangedElsewhereError(
                    f"{self.path.name} was changed elsewhere since this page was opened. Open it again."
                )
            if text != current:
                real = self.workspace.inside(self.path).resolve()
                line_end = "\r\n" if b"\r\n" in real.read_bytes() else "\n"
                write_files(real.parent, {real.name: text.replace("\n", line_end).encode()})


def version_of(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:24]


def editable(text: str, name: str) -> TOMLDocument:
    """The text as a document. The slips that `load_instance` forgives are corrected, so that it means the same."""
    keys = parse_toml(text, name)
    for quoted in (text, text.translate(_CURLY_QUOTES)):
        for spelling in (quoted, _STRING_OR_COMMENT.sub(_with_forward_slashes, quoted)):
            with contextlib.suppress(ValueError, TOMLKitError):
                if repr(tomllib.loads(spelling)) == repr(keys):
                    return tomlkit.parse(spelling)
    raise InputError(f"{name}: the page cannot edit it as it is written. Write its paths with / in place of \\.")


def _with_forward_slashes(match: re.Match[str]) -> str:
    is_path = re.search(
        rf"\b({'|'.join(key for _, key in FILE_KEYS)})\s*=\s*$", match.string[: match.start()].rpartition("\n")[2]
    )
    return re.sub(r"\\+", "/", match[0]) if is_path and match[0].startswith('"') else match[0]


def written_out(document: TOMLDocument, original: str) -> str:
    """The document's text. Comments that went with a removed key or table move to the end."""
    text = tomlkit.dumps(document)
    if repr(tomllib.loads(text)) == repr(parse_toml(original, "")):
        return original
    lost = _comments(original) - _comments(text)
    return "\n".join([text.rstrip("\n"), "", *lost.elements(), ""]) if lost else text


def _comments(text: str) -> Counter[str]:
    return Counter(comment.rstrip() for comment in _STRING_OR_COMMENT.findall(text) if comment)
