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
from tests.shown_output import is_equal, is_near, refreshed, slips_in

INDEX = ROOT / "docs" / "README.md"
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md")), INSTANCES / "README.md"]
BLOCK = re.compile(r"^ *```(\w*) *([^\n]*)\n(.*?)^ *```", re.MULTILINE | re.DOTALL)
COMMAND = re.compile(r"(flexstaff|python3?|pip|dask|bash|\.venv/\S+|--\w+) |#")
# What these print rests on samples or on the solver, and is compared within a tolerance. All else is exact.
PLANNING = re.compile(r"flexstaff[ .](solve|compare|evaluate|simulate|adapt|calibrate|backtest|batch)\b")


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


@pytest.fixture
def run_examples(tmp_path, monkeypatch, cli, capsys):
    """Run the blocks of a page's text. It yields each output as shown, as printed, and how to compare the two."""
    shutil.copytree(INSTANCES, tmp_path / "instances")
    monkeypatch.chdir(tmp_path)

    def run(text, name):
        names, printed, is_same = {}, "", is_equal
        for kind, label, body in blocks_in(text):
            if kind == "title":
                Path(label.split('"')[1]).write_text(body, encoding="utf-8")
            elif kind == "from":
                source = iter(lines_of(Path(label.split('"')[1]).read_text(encoding="utf-8")))
                assert [line for line in lines_of(body) if line not in source] == []
            elif kind == "output":
                yield body, printed, is_same
            elif kind == "python":
                exec(compile(body, name, "exec"), names)
                printed, is_same = capsys.readouterr().out, is_near if PLANNING.search(body) else is_equal
            elif kind == "run":
                printed, is_same = "", is_near if PLANNING.search(body) else is_equal
                for command in (line for line in lines_of(body) if line.startswith("flexstaff ")):
                    outcome = cli(*shlex.split(command, comments=True)[1:])
                    assert outcome.status == 0, f"{command}: {outcome.err}"
                    printed += outcome.out

    return run


@pytest.mark.filterwarnings("ignore::flexstaff.FlexstaffWarning")
@each_of([page for page in PAGES if blocks_of(page)])
def test_examples(page, run_examples, pytestconfig):
    text, reports = page.read_text(encoding="utf-8"), []
    for shown, printed, is_same in run_examples(text, page.name):
        if pytestconfig.getoption("refresh"):
            old, shown = shown, refreshed(shown, printed, is_same)
            text = text.replace(f"output\n{old}```", f"output\n{shown}```", 1)
            page.write_text(text, encoding="utf-8", newline="\n")
        if slips := slips_in(shown, printed, is_same):
            reports.append(f"Wrong: {'; '.join(slips)}\nThe page shows:\n{shown}\nThe example printed:\n{printed}")
    if reports:
        pytest.fail("\n".join(reports), pytrace=False)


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


@pytest.mark.parametrize("is_same", [is_equal, is_near])
@pytest.mark.parametrize(
    ("shown", "is_right"),
    [
        ("Staff 28\n42\n", True),
        ("Time\n...\n42\n", True),
        ("Time ... Staff", True),
        ("Time Staff", False),
        ("Staff 2\n", False),
        ("42\n...\nTime\n", False),
        ("...\n", False),
    ],
)
def test_an_output_must_be_printed_whole_and_in_order(shown, is_right, is_same):
    assert (not slips_in(shown, "Time 09:00 10:00\nStaff   28   42\n", is_same)) is is_right


SUMMARY = "Schedule 34 agents from 2026-03-09 at 11:30. It answers 82.9%, and 3.4% hang up. It costs 20,836 (-176)."


@pytest.mark.parametrize(
    ("printed", "shown", "is_right"),
    [
        ("20,836", "20,900", True),
        ("82.9%", "82.2%", True),
        ("34 agents", "~35 agents", True),
        ("82.9%", "~85%", True),
        ("-176", "~-170", True),
        ("20,836", "21,253", False),
        ("20,836", "20,419", False),
        ("20,836", "~19,500", False),
        ("82.9%", "84.9%", False),
        ("82.9%", "~88%", False),
        ("82.9%", "82.9", False),
        ("3.4%", "4.0%", False),
        ("34 agents", "35 agents", False),
        ("34 agents", "~37 agents", False),
        ("34 agents", "34 shifts", False),
        ("-176", "176", False),
        ("(-176)", "-176", False),
        ("11:30", "11:00", False),
        ("2026-03-09", "2025-03-09", False),
    ],
)
def test_a_figure_of_a_plan_may_be_near_but_not_wrong(printed, shown, is_right):
    assert printed in SUMMARY
    assert (not slips_in(SUMMARY.replace(printed, shown), SUMMARY, is_near)) is is_right


def test_refreshing_changes_only_the_figures():
    shown = "It costs ~990 ... at 09:00.\n...\nMon    990  8.0%\nTue  1,000  9.0%\n"
    printed = "It costs 1,020 a day, at\n09:00.\nDay Cost Level\nMon  1,020  7.5%\nTue    998  9.0%\n"
    new = refreshed(shown, printed, is_near)
    assert new == "It costs ~1,020 ... at 09:00.\n...\nMon  1,020  7.5%\nTue    998  9.0%\n"
    assert refreshed("It pays 990.", printed, is_near) == "It pays 990."


@pytest.mark.parametrize(
    ("page", "right", "wrong"),
    [
        ("how-to/agents-for-calls.md", "20s  88.8%", "20s  88.9%"),
        ("how-to/agents-for-calls.md", "Calls                       460", "Calls 461"),
        ("how-to/cover-required-agents.md", "720 a day", "735 a day"),
        ("how-to/cover-required-agents.md", "The cost is", "The pay is"),
        ("how-to/cover-required-agents.md", "in 9 shifts", "in 10 shifts"),
    ],
)
def test_a_page_with_one_slip_fails(page, right, wrong, run_examples):
    text = (INDEX.parent / page).read_text(encoding="utf-8")
    outputs = run_examples(text.replace(right, wrong), page)
    [shown] = [shown for shown, printed, is_same in outputs if slips_in(shown, printed, is_same)]
    assert wrong in shown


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
