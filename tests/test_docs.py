"""Every example in the docs runs, and every link leads somewhere. docs/development.md gives the rules."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

from flexstaff.instance.schema import Instance
from tests.builders import INSTANCES, ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
BLOCK = re.compile(r"^```(\w+)([^\n]*)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def examples(page):
    return [
        (language, label, body)
        for language, label, body in BLOCK.findall(page.read_text(encoding="utf-8"))
        if language == "python" or label or (language == "sh" and re.search("^flexstaff ", body, re.MULTILINE))
    ]


@pytest.mark.filterwarnings("ignore::flexstaff.FlexstaffWarning")
@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=lambda page: page.stem)
def test_examples(page, tmp_path, monkeypatch, cli, capsys):
    shutil.copytree(INSTANCES, tmp_path / "instances")
    monkeypatch.chdir(tmp_path)
    names, printed = {}, ""
    for language, label, body in examples(page):
        if title := re.search(r'title="(.+)"', label):
            Path(title[1]).write_text(body, encoding="utf-8")
        elif "output" in label:
            for passage in body.split("...\n"):
                assert " ".join(passage.split()) in " ".join(printed.split())
        elif language == "python":
            exec(compile(body, page.name, "exec"), names)
            printed = capsys.readouterr().out
        else:
            printed = ""
            for command in re.findall(r"^flexstaff (.*)", body.replace("\\\n", " "), re.MULTILINE):
                outcome = cli(*shlex.split(command, comments=True))
                assert outcome.status == 0, f"{command}: {outcome.err}"
                printed += outcome.out


@pytest.mark.parametrize(
    "page", [*PAGES, ROOT / "models/formulation.md", INSTANCES / "README.md"], ids=lambda page: page.stem
)
def test_links(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_key_of_the_instance_is_documented():
    Instance.model_rebuild()
    schema = str(Instance.__pydantic_core_schema__)
    keys = set(re.findall(r"'(\w+)': \{'type': 'model-field'", schema))
    manual = "".join(
        (ROOT / "docs" / f"{page}.md").read_text(encoding="utf-8") for page in ("instance", "queues", "reading-files")
    )
    assert len(keys) > 60
    assert {key for key in keys if not re.search(rf"\b{key.replace('_', '[_-]')}\b", manual)} == set()
