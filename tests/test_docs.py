"""Every example in the docs runs, every output shown is checked, and every link leads somewhere.

docs/development.md gives the rules.
"""

import re
import shlex
import shutil
import textwrap
from pathlib import Path

import pytest

from tests.builders import INSTANCES, ROOT

INDEX = ROOT / "docs" / "README.md"
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md")), INSTANCES / "README.md"]
BLOCK = re.compile(r"^ *```(\w*) *([^\n]*)\n(.*?)^ *```", re.MULTILINE | re.DOTALL)
COMMAND = re.compile(r"(flexstaff|python3?|pip|dask|bash|\.venv/\S+|--\w+) |#")


def each_of(pages):
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.relative_to(ROOT).as_posix())


def blocks_in(text):
    return [
        (kind_of(language, label, body), label, textwrap.dedent(body)) for language, label, body in BLOCK.findall(text)
    ]


def blocks_of(page):
    return blocks_in(page.read_text(encoding="utf-8"))


def lines_of(body):
    return [line.strip() for line in body.replace("\\\n", " ").splitlines() if line.strip()]


def kind_of(language, label, body):
    """What the tests do with a block; None if it could show something that they do not check."""
    if named := re.fullmatch(r'(title|from)=".+"', label):
        return named[1]
    if language == "text" and label in ("output", "figure"):
        return label
    if language == "python" and not label:
        return None if ">>>" in body else "python"
    if language in ("sh", "text") and not label and all(COMMAND.match(line) for line in lines_of(body)):
        return "run" if language == "sh" and re.search("^flexstaff ", body, re.MULTILINE) else "commands"
    return None


def is_shown_in(shown, printed):
    """Whether the passages between lines of ... were printed in this order, as whole words, however they wrap."""
    passages = [re.escape(" ".join(passage.split())) for passage in re.split(r"(?m)^\.\.\.$", shown) if passage.strip()]
    return bool(passages) and bool(re.search(f" {' (.* )?'.join(passages)} ", f" {' '.join(printed.split())} "))


@pytest.mark.filterwarnings("ignore::flexstaff.FlexstaffWarning")
@each_of([page for page in PAGES if blocks_of(page)])
def test_examples(page, tmp_path, monkeypatch, cli, capsys):
    shutil.copytree(INSTANCES, tmp_path / "instances")
    monkeypatch.chdir(tmp_path)
    names, printed = {}, ""
    for kind, label, body in blocks_of(page):
        if kind == "title":
            Path(label.split('"')[1]).write_text(body, encoding="utf-8")
        elif kind == "from":
            source = iter(lines_of(Path(label.split('"')[1]).read_text(encoding="utf-8")))
            assert [line for line in lines_of(body) if line not in source] == []
        elif kind == "output":
            assert is_shown_in(body, printed), f"The page shows:\n{body}\nThe example printed:\n{printed}"
        elif kind == "python":
            exec(compile(body, page.name, "exec"), names)
            printed = capsys.readouterr().out
        elif kind == "run":
            printed = ""
            for command in (line for line in lines_of(body) if line.startswith("flexstaff ")):
                outcome = cli(*shlex.split(command, comments=True)[1:])
                assert outcome.status == 0, f"{command}: {outcome.err}"
                printed += outcome.out


@each_of(PAGES)
def test_no_block_escapes_the_checks(page):
    assert [body for kind, _, body in blocks_of(page) if kind is None] == []


@pytest.mark.parametrize(
    "block",
    [
        "```\nStaff 28\n```",
        "```text\nStaff 28\n```",
        '```json\n{"staff": 28}\n```',
        "```sh\nflexstaff init\nWrote it\n```",
    ],
)
def test_an_unmarked_output_is_noticed(block):
    assert [kind for kind, _, _ in blocks_in(block)] == [None]


@pytest.mark.parametrize(
    ("shown", "is_right"),
    [
        ("Staff 28\n42\n", True),
        ("Time\n...\n42\n", True),
        ("Staff 2\n", False),
        ("42\n...\nTime\n", False),
        ("...\n", False),
    ],
)
def test_an_output_must_be_printed_whole_and_in_order(shown, is_right):
    assert is_shown_in(shown, "Time 09:00 10:00\nStaff   28   42\n") is is_right


def links_of(page):
    found = re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8"))
    return [((page.parent / path).resolve() if path else page, anchor) for path, anchor in found]


@each_of([*PAGES, ROOT / "models" / "formulation.md"])
def test_links(page):
    for target, anchor in links_of(page):
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_the_index_lists_every_page():
    assert {page.resolve() for page in PAGES} - {target for target, _ in links_of(INDEX)} == {INDEX.resolve()}
