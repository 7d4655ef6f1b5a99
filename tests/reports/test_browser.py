"""The reports in real Chromium."""

import os
import shutil

import pytest

from tests.reports.examples import FORMULA, MARKUP, TEMPLATE, example

WIDE, PHONE = 1100, 375


@pytest.fixture(scope="module")
def browser():
    program = os.environ.get("FLEXSTAFF_CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")
    give_up = pytest.fail if os.environ.get("FLEXSTAFF_REQUIRE_BROWSER") == "1" else pytest.skip
    if program is None:
        give_up("Chromium is not on PATH, and FLEXSTAFF_CHROMIUM does not name it")
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        give_up("Playwright is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=["--disable-gpu", "--disable-quic"])


@pytest.fixture
def open_report(browser, tmp_path):
    """Opens an example's report. Afterwards, the page must have raised no error and asked for nothing."""
    page, errors, requests = browser.new_page(), [], []
    page.on("console", lambda message: errors.append(message.text) if message.type == "error" else None)
    page.on("pageerror", lambda error: errors.append(str(error)))
    page.on("request", lambda request: requests.append(request.url))
    address = (tmp_path / "report.html").as_uri()

    def visit(name, width=WIDE):
        example(name).save(tmp_path)
        page.set_viewport_size({"width": width, "height": 800})
        page.goto(address)
        return page

    yield visit
    page.close()
    assert errors == []
    assert requests == [address]


def chart_widths(page):
    return page.locator(".chart").evaluate_all("all => all.map(each => each.querySelector('svg').clientWidth)")


@pytest.mark.parametrize(("name", "charts"), [("hostile", 6), ("contracts", 5), ("backtest", 3)])
def test_every_chart_is_drawn_with_its_table_and_fits_a_phone(open_report, name, charts):
    page = open_report(name, PHONE)
    sections = page.locator("section:has(.chart)").all()
    assert len(sections) == charts
    for section in sections:
        assert section.locator(".cartesianlayer .trace path").count() > 0
        assert section.locator(".xtitle").text_content()
        assert section.locator(".ytitle").text_content()
        assert section.locator("tbody tr").count() > 0
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE
    assert page.locator("h2").last.text_content() == "Assumptions and method"
    assert page.locator("h1").text_content() == MARKUP
    assert page.locator("main b").count() == 0


def test_names_stay_text_in_legends_and_tooltips_and_the_picker_works(open_report):
    page, plan = open_report("hostile"), example("hostile")
    legends = set(page.locator(".legendtext").all_text_contents())
    assert {MARKUP, FORMULA, f"Added: {MARKUP}", f"Added: {TEMPLATE}"} <= legends
    corrections = page.locator("section", has=page.get_by_role("heading", name="Corrections on the day"))
    corrections.locator(".nsewdrag").hover(force=True)
    assert f"Added: {TEMPLATE}" in corrections.locator(".hovertext").text_content()

    section = page.locator("section:has(select)")
    assert section.locator("select").input_value() == "09:30–10:00"
    ticks = section.locator(".xtick").all_text_contents()
    section.locator("select").select_option("09:00–09:30")
    staff = int(plan.intervals["staff"][0])
    assert section.locator(".picked").text_content().startswith(f"The plan has {staff} agents")
    assert section.locator(".chart").evaluate("chart => chart.data[1].x") == [staff]
    assert section.locator(".xtick").all_text_contents() != ticks
    assert section.locator("tr", has_text="This plan").locator("td").first.text_content() == str(staff)


def test_a_day_can_be_picked_and_charts_follow_the_paper_and_the_window(open_report):
    page, intervals = open_report("backtest"), example("backtest").intervals
    section = page.locator("section:has(select)")
    section.locator("select").select_option(index=0)
    first_day = intervals[intervals["time"].dt.date == intervals["time"][0].date()]
    assert section.locator(".chart").evaluate("chart => chart.data.at(-1).y") == first_day["actual"].tolist()

    on_screen = chart_widths(page)
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert max(chart_widths(page)) <= 670 < min(on_screen)
    assert page.locator("details[open]").count() == 3
    page.evaluate("dispatchEvent(new Event('afterprint'))")
    assert (chart_widths(page), page.locator("details[open]").count()) == (on_screen, 0)
    page.set_viewport_size({"width": PHONE, "height": 800})
    page.wait_for_function(f"() => document.documentElement.scrollWidth <= {PHONE}")


def test_picking_a_day_moves_every_section_and_the_week_fits_a_phone(open_report):
    page, plan = open_report("week", PHONE), example("week")
    staffing = page.locator("section", has=page.get_by_role("heading", name="Agents through the day"))
    pickers, saturday = page.locator("select[name=Day]"), plan.intervals[plan.intervals["date"] == "2026-03-07"]
    pickers.last.select_option("Sat 2026-03-07")
    assert pickers.evaluate_all("all => all.map(each => each.value)") == ["Sat 2026-03-07"] * 4
    drawn = staffing.locator(".chart").evaluate("chart => chart.data.find(each => each.name == 'This plan').y")
    assert drawn[:-1] == saturday["staff"].tolist()
    assert staffing.locator("tbody td:first-child").all_text_contents() == saturday["start"].tolist()
    assert staffing.locator(".ytitle").text_content() == "Agents"
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE
