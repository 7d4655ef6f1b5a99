"""Whole jobs on the page, in real Chromium. All the calls and people are made up."""

import tomllib

import pytest

from tests.builders import INSTANCES
from tests.reports.test_browser import PHONE
from tests.web.browsing import MARKUP, give, go, press, see
from tests.web.serving import SMALL


def export(*days, queues=("",)):
    rows = [f"2026-03-0{day} {9 + at}:00,{30 + 9 * at},{queue}" for day in days for at in range(4) for queue in queues]
    return "\n".join(["time,calls," + "queue" * any(queues), *rows]).encode()


def keys_of(served, name):
    return tomllib.loads((served.folder / f"{name}.toml").read_text(encoding="utf-8"))


def test_a_first_roster_takes_four_clicks_and_five_fields(page):
    give(page, "first.csv", export(2))
    press(page, "Next: terms")
    see(page, "Target and wage")
    typed = {"Service level": "80", "Answered within": "20", "Handle time": "300", "Wage": "18", "Length": "3"}
    assert page.locator("input:visible").count() == len(typed)
    for label, text in typed.items():
        page.get_by_label(label, exact=True).fill(text)
    press(page, "Save and solve")
    see(page, "Download the workbook")
    go(page, "Roster")
    see(page, "09:00–12:00")


def test_the_first_screen_has_the_best_contract_with_its_cash_service_and_chart(page, served):
    served.write("best", SMALL.replace('name = "flexible"', 'name = "flexible"\nfee = 500'))
    page.goto(f"{served.origin}/plans/best/answer")
    see(page, "“rigid”, the best of 2")
    for width in (1280, PHONE):
        page.set_viewport_size({"width": width, "height": 800})
        page.locator(".chart svg").first.wait_for()
        for part in ("h1", ".highlights", ".chart"):
            box = page.locator(part).bounding_box()
            assert box["y"] + box["height"] <= 800
    assert all(label in page.locator(".highlights").inner_text() for label in ("Cost", "Service level"))
    page.get_by_text("Contract: flexible").click()
    page.get_by_label("Fee").first.fill("0")
    page.keyboard.press("Enter")
    see(page, "“flexible”, the best of 2")
    for part, heading in {"Costs": "What the day may cost", "Checks": "Assumptions and method"}.items():
        go(page, part)
        see(page, heading)


def test_people_are_pasted_edited_rostered_checked_and_missed(page, served):
    give(page, "monday.csv", export(2), "tuesday.csv", export(2, 3))
    see(page, "monday.csv and 1 more")
    page.get_by_label("Days to plan").fill("2")
    go(page, "Terms")
    go(page, "People")
    names = [MARKUP, *(f"Agent {number:03}" for number in range(2, 9))]
    page.get_by_label("Cells for people").fill("Name\tMax hours\n" + "".join(f"{name}\t7,5\n" for name in names))
    press(page, "Read the table")
    page.get_by_label("Most hours a week, person 2").fill("8")
    press(page, "Add leave or a wish")
    page.get_by_label("Name, leave 1").fill("Agent 02")
    press(page, "Save and solve")
    assert page.locator(".sheet .error").inner_text() == "From is missing. Add it."
    page.get_by_label("From, leave 1").fill("2026-03-02")
    press(page, "Save and solve")
    assert 'Did you mean "Agent 002"?' in page.locator(".sheet .error").inner_text()
    page.get_by_label("Name, leave 1").fill("Agent 002")
    press(page, "Save and solve")
    see(page, "Download the workbook")
    assert [each["max_hours"] for each in keys_of(served, "monday")["staff"]["people"][:2]] == [7.5, 8]
    go(page, "Roster")
    assert page.get_by_role("row", name="Agent 002").first.locator("td").all_inner_texts()[2] == "off"
    assert MARKUP in page.locator("main").inner_text() and page.locator("img").count() == 0

    go(page, "My own roster")
    page.get_by_label("paste cells").fill("name\tdate\tstart\tend\nAgent 002\t2026-03-02\t09:00\t13:00\n")
    press(page, "Read the pasted cells")
    see(page, '"Agent 002" breaks the rule "leave" on 2026-03-02')

    go(page, "On the day")
    page.get_by_text("Absent agents, and more").click()
    page.get_by_role("checkbox").first.check()
    absent = page.get_by_label("Absent", exact=True).input_value()
    press(page, "See what to order")
    see(page, "The rest of the day")
    assert absent in names and page.get_by_role("checkbox", name=absent).is_checked()


def test_the_queues_of_an_export_get_teams(page, served):
    give(page, "skills.csv", export(2, queues=("Sales", MARKUP)))
    press(page, "Plan each as its own queue")
    see(page, "with 348 calls expected")
    go(page, "Terms")
    go(page, "Queues and teams")
    press(page, "Add a team")
    page.get_by_label("Team name").fill(MARKUP)
    page.get_by_label("Knows").fill("Sale")
    press(page, "Save and solve")
    assert 'Did you mean "Sales"?' in page.locator("fieldset .error").all_inner_texts()[-1]
    page.get_by_label("Knows").fill(f"Sales, {MARKUP}")
    press(page, "Save and solve")
    see(page, "Planning apart costs")
    go(page, "Service")
    page.locator(".chart svg").first.wait_for()
    assert MARKUP in page.locator("main").text_content() and page.locator("img").count() == 0


def test_the_fit_to_a_record_is_applied_with_one_button(page, served, cli):
    served.write("record")
    page.goto(f"{served.origin}/plans/record/terms")
    go(page, "Match my centre")
    give(page, "report.csv", (record := INSTANCES / "record.csv").read_bytes(), label="File of your record")
    press(page, "Use this fit")
    see(page, "Download the workbook")
    assert cli("calibrate", record, "--within", "20s", "--json").json["settings"].items() <= (
        keys_of(served, "record")["service"].items()
    )


@pytest.mark.parametrize("refusal", ["a bad field", "a page of refusal"])
def test_the_back_button_after_a_refusal_loses_nothing(page, served, refusal):
    path = served.write(name := f"back{len(refusal)}")
    page.goto(f"{served.origin}/plans/{name}/terms")
    page.get_by_label("Handle time").fill("soon")
    if refusal == "a page of refusal":
        path.unlink()
    with page.expect_navigation():
        press(page, "Save and solve")
    served.write(name)
    page.go_back()
    assert page.get_by_label("Handle time").input_value() == "soon"
    press(page, "Save only")
    see(page, "Not saved yet")
    with page.expect_navigation():
        press(page, "Drop my changes")
    page.reload()
    assert page.get_by_label("Handle time").input_value() == "240"


def test_pasted_cells_and_counts_survive_a_reload_and_too_large_a_file_is_named(page, served):
    page.get_by_label("paste cells").fill("time\tcalls")
    page.reload()
    assert page.get_by_label("paste cells").input_value() == "time\tcalls"
    page.locator("form.give").evaluate("form => form.dataset.mostBytes = 10")
    give(page, "large.csv", export(2))
    see(page, "larger than the page's limit")
    served.write("counting")
    page.goto(f"{served.origin}/plans/counting/day")
    page.get_by_label("Calls at 09:00").fill("123")
    for step in ("Terms", "On the day"):
        go(page, step)
    assert page.get_by_label("Calls at 09:00").input_value() == "123"


def test_a_stale_tab_loses_no_count_and_asks_before_it_replaces_one(page, served):
    served.write("two-tabs")
    address, other = f"{served.origin}/plans/two-tabs/day", page.context.browser.new_page()
    other.goto(served.url)

    def count(tab, time, calls):
        tab.get_by_label(f"Calls at {time}").fill(calls)
        with tab.expect_navigation():
            press(tab, "See what to order")

    def saved_counts():
        other.goto(address)
        see(other, "The rest of the day")
        return [other.get_by_label(f"Calls at {time}").input_value() for time in ("09:00", "09:30")]

    for tab in (page, other):
        tab.goto(address)
        tab.get_by_label("Calls at 09:00").wait_for()
    count(other, "09:00", "170")
    count(page, "09:30", "200")
    assert saved_counts() == ["170", "200"]
    see(page, "The rest of the day")
    count(other, "09:00", "160")
    count(page, "09:00", "150")
    see(page, "Another tab has saved 160 here")
    assert saved_counts() == ["160", "200"]
    assert page.get_by_label("Calls at 09:00").input_value() == "150"
    other.close()
