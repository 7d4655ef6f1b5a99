"""The page in real Chromium, used by its labels and roles."""

import re

import openpyxl
import pytest

from flexstaff.wording import money
from tests.reports.test_browser import PHONE
from tests.web.browsing import MARKUP, give, go, press, see
from tests.web.serving import SLOW, SMALL

# Made-up figures under the headings of a Genesys export.
EXPORT = "\ufeffInterval Start UTC Date,Queue,Media Type,Offered,Interactions Handled,Total Handle Time\n" + "".join(
    f"2026-03-{day}T{hour}:{minute}:00.000Z,{queue},VOICE,{calls + hour},{calls},{calls * 240}\n"
    for day in (16, 17)
    for hour in (11, 12)
    for minute in ("00", "30")
    for queue, calls in (("Support", 100), ("Sales", 30))
)


def tab_to(page, target):
    target.wait_for()
    for _ in range(80):
        page.keyboard.press("Tab")
        if target.evaluate("element => element === document.activeElement"):
            return
    pytest.fail("the keyboard does not reach it")


def test_from_an_export_to_a_workbook_and_a_comparison(page, served, cli, tmp_path):
    give(page, "Interval export.csv", EXPORT.encode())
    page.get_by_role("radio", name="Support").check()
    press(page, "Use this choice")
    see(page, "Monday 2026-03-16, with 446 calls")
    page.locator(".chart .bars path").first.wait_for()
    press(page, "Next: terms")
    page.get_by_label("Wage").fill("25")
    press(page, "Save and solve")
    with page.expect_download() as download:
        page.get_by_role("link", name="Download the workbook").click()
    download.value.save_as(tmp_path / "plan.xlsx")
    path = served.folder / "Interval-export.toml"
    cost = money(cli("solve", path, "--json").json["evaluation"]["expected_cost"])
    assert cost in page.locator(".highlights").inner_text()
    assert cost in str([list(sheet.values) for sheet in openpyxl.load_workbook(tmp_path / "plan.xlsx")])
    page.locator(".chart svg").first.wait_for()

    go(page, "Contracts")
    go(page, "Add a contract")
    press(page, "Add a contract")
    press(page, "Save and solve")
    go(page, re.compile("the best of 2"))
    see(page, "Where the money goes")
    for contract in cli("compare", path, "--json").json["contracts"]:
        row = page.get_by_role("row", name=contract["name"]).first
        assert money(contract["expected_cost"]) in row.inner_text()


def test_a_bad_file_is_explained_and_a_dropped_or_pasted_one_is_read(page, served):
    before = set(served.folder.iterdir())
    give(page, "photo.csv", bytes(range(256)))
    see(page, "photo.csv: this is not a text file")
    assert set(served.folder.iterdir()) == before
    page.get_by_label("paste cells").fill("time\tcalls\n09:00\t12\n09:30\t30\n")
    press(page, "Read the pasted cells")
    see(page, "with 42 calls")
    page.evaluate(
        """() => {
            const dataTransfer = new DataTransfer();
            dataTransfer.items.add(new File(["time,calls\\n09:00,50\\n09:30,7\\n"], "dropped.csv"));
            document.querySelector(".drop").dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
        }"""
    )
    see(page, "with 57 calls")


def test_a_bad_field_and_a_reload_lose_nothing(page, served):
    path = served.write("typing")
    page.goto(f"{served.origin}/plans/typing/terms")
    page.get_by_text("Shrinkage, patience").click()
    page.get_by_label("Shrinkage", exact=True).fill("25%")
    page.reload()
    assert page.get_by_label("Shrinkage", exact=True).input_value() == "25%"
    page.get_by_label("Wage").fill("twenty")
    press(page, "Add a shift")
    page.get_by_label("Length", exact=True).fill("1h")
    press(page, "Save and solve")
    see(page, "Not saved yet")
    wage = page.get_by_label("Wage")
    assert (wage.input_value(), wage.get_attribute("aria-invalid"), path.read_text()) == ("twenty", "true", SMALL)
    assert "is not a number" in page.locator(f"[id='{wage.get_attribute('aria-describedby')}']").inner_text()
    for step in ("Calls", "All plans"):
        go(page, step)
    page.goto(f"{served.origin}/plans/typing/terms")
    assert (wage.input_value(), page.get_by_label("Length", exact=True).input_value()) == ("twenty", "1")
    wage.fill("21")
    page.get_by_role("link", name="Calls").click()  # which saves first
    see(page, "440 calls expected")
    assert {'shrinkage = "25%"', 'length = "1h"', "wage = 21  # agreed in March"} <= set(path.read_text().splitlines())


def test_a_long_solve_shows_progress_and_can_be_cancelled(page, served):
    served.write("long", SLOW)
    page.goto(f"{served.origin}/plans/long/answer")
    page.get_by_role("progressbar").wait_for()
    see(page, re.compile(r"\(\d+ s\)"))
    press(page, "Cancel")
    see(page, "Cancelled")
    page.reload()
    see(page, "Cancelled")
    served.write("long")
    page.reload()
    see(page, "Download the workbook")


def test_every_step_by_keyboard_on_a_phone_with_names_that_stay_text(page, served):
    served.write("keys", re.sub("Small|flexible|call-in", MARKUP, SMALL))
    page.set_viewport_size({"width": PHONE, "height": 700})
    page.reload()

    def use(role, name, typed=None):
        """Checks the page that is being left."""
        tab_to(page, page.get_by_role(role, name=name).first)
        assert page.evaluate("document.documentElement.scrollWidth") <= PHONE
        assert page.locator("img").count() == 0
        if typed:
            page.keyboard.type(typed)
        with page.expect_navigation():
            page.keyboard.press("Enter")

    use("link", MARKUP)
    use("button", "Next: terms")
    use("textbox", "Wage", "21")
    see(page, "Download the workbook")
    assert page.locator(".kind").inner_text().startswith(MARKUP)
    use("textbox", "Notice", "0min")
    see(page, "0.5h → 0h")
    see(page, "the best of 2")
    use("link", "On the day")
    use("textbox", "Calls at 09:00", "170")
    use("button", "Remember these as ordered")
    see(page, "Nothing to order now")
    page.reload()
    see(page, f"{MARKUP}, 09:30 to 10:00")
