"""The steps over plain HTTP: what is saved, and that it is what the command line would say."""

import re
import signal
import sys
import tomllib

import psutil
import pytest

from flexstaff.web.steps.visit import TABS
from flexstaff.wording import money
from tests.builders import INSTANCES
from tests.web.serving import PATIENCE, SLOW, SMALL, parsed, serving, words

WEEK = "time,calls\n" + "".join(
    f"2026-03-0{day} {hour}:00,{9 * hour + day}\n" for day in range(2, 9) for hour in (10, 11, 12)
)


def figures(document):
    keys = ("contract", "objective", "evaluation", "intervals", "service")
    return {path: value for key in keys for path, value in leaves(document[key], key)}


def leaves(value, path):
    if isinstance(value, dict | list):
        for key, part in value.items() if isinstance(value, dict) else enumerate(value):
            yield from leaves(part, f"{path}.{key}")
    else:
        yield path, value


def test_the_answer_is_that_of_solve_on_the_saved_instance(served, cli):
    path = served.write("same")
    served.press(served.client.get("/plans/same/terms"), "Save and solve", {"staff.wage": "23.5"})
    assert path.read_text() == SMALL.replace("wage = 20", "wage = 23.5")
    for contract in ("flexible", "rigid"):
        served.press(served.settled("/plans/same/comparison"), "Show its plan", {"contract": contract})
        shown, solved = (
            words(served.settled("/plans/same/answer")),
            cli("solve", path, "--contract", contract, "--json").json,
        )
        assert f"ost{money(solved['evaluation']['paid'])}paid a day" in shown
        downloaded = served.client.get("/plans/same/download/plan/result.json").json()
        assert figures(downloaded) == pytest.approx(figures(solved))
    assert "Contract: flexible → rigid" in shown and "though “flexible” is better" in shown


@pytest.mark.parametrize("penalty", ["shortfall_penalty = 60\n", ""])
def test_a_changed_price_gives_about_what_solve_gives_afresh(served, cli, penalty):
    text = SMALL.replace("100, 140, 120, 80", "400, 560, 480, 320").replace("shortfall_penalty = 60\n", penalty)
    path = served.write(name := f"price{len(penalty)}", text)
    for premium in ("4", "5", "39"):
        served.press(served.settled(f"/plans/{name}/answer"), "Save and solve", {"contract.1.up.1.premium": premium})
        shown = served.client.get(f"/plans/{name}/download/plan/result.json").json()
    afresh = cli("solve", path, "--contract", shown["contract"], "--json").json
    assert shown["evaluation"]["expected_cost"] == pytest.approx(afresh["evaluation"]["expected_cost"], rel=0.01)
    assert shown["service"]["days_met"] == pytest.approx(afresh["service"]["days_met"], abs=0.06)


@pytest.mark.parametrize(
    "calls",
    [
        "time,calls\n09:00,1\n09:30,1\n",
        "time,calls\n09:00,0\n09:30,0\n",
        "time,calls\n2026-03-02 09:00,1\n2026-03-02 10:00,1\n2026-03-04 09:00,2\n2026-03-04 10:00,1\n",
    ],
    ids=["one agent", "no calls", "a closed day"],
)
def test_no_sentence_comes_out_broken(served, calls):
    name = f"odd{len(calls)}"
    shown = served.client.post("/plans", files={"file": (f"{name}.csv", calls.encode())})
    served.press(shown, "Update", {"demand.days": "3" * ("2026" in calls)})
    served.press(served.settled(f"/plans/{name}/day"), "See what to order", {"count.0": "1"})
    for place in ("calls", *TABS["terms"], *TABS["answer"], "day"):
        text = words(response := served.settled(f"/plans/{name}/{place}"))
        assert response.status_code == 200 and "No answer yet" not in text
        assert (
            re.findall(r"\bNone\b|\bnan\b|\b1 (?:agent|shift|day|call)s|“none”|\"none\"|[a-z]\.\.| [,.] ", text) == []
        )


def test_a_file_changed_elsewhere_is_overwritten_only_on_request(served):
    path = served.write("shared")
    form = served.client.get("/plans/shared/terms")
    path.write_text(theirs := SMALL.replace("wage = 20", "wage = 30"))
    asked = served.press(form, "Save only", {"service.level": "90%"})
    assert (asked.status_code, path.read_text()) == (409, theirs)
    path.write_text(theirs + "# and again\n")
    asked_again = served.press(asked, "Overwrite")
    assert asked_again.status_code == 409
    served.press(asked_again, "Overwrite")
    assert path.read_text() == SMALL.replace("level = 0.8", 'level = "90%"')


def test_a_draft_outlasts_a_change_in_another_step(served):
    path = served.write("drafted")
    served.press(served.client.get("/plans/drafted/terms"), "Save only", {"staff.wage": "x", "service.level": "90"})
    served.press(served.client.get("/plans/drafted/calls"), "Update", {"demand.cv": "10"})
    served.press(served.client.get("/plans/drafted/terms"), "Save only", {"staff.wage": "21"})
    assert path.read_text() == SMALL.replace("0.8", '"90%"').replace("= 20", "= 21").replace("0.2", '"10%"')


def test_another_contract_is_shown_when_the_best_has_no_plan_any_more(served):
    text = SMALL.replace("shortfall_penalty = 60\n", "").replace('name = "flexible"', 'name = "flexible"\nfee = 500')
    served.write("capped", text)
    assert "“rigid”, the best" in words(served.settled("/plans/capped/answer"))
    served.write("capped", text.replace("[staff]", "[staff]\nmax_agents = 15"))
    assert "“flexible”, the best" in words(served.settled("/plans/capped/answer"))


def test_a_changed_data_file_gives_a_new_answer(served):
    served.client.post("/plans", files={"file": ("growing.csv", b"time,calls\n09:00,10\n09:30,20\n")})
    served.settled("/plans/growing/answer")
    (served.folder / "growing.csv").write_text("time,calls\n09:00,100\n09:30,200\n")
    assert "higher" in words(served.settled("/plans/growing/answer"))


def test_a_new_plan_from_agents_required_can_be_solved(served):
    calls = served.client.post("/plans", files={"file": ("agents.csv", b"time,required\n09:00,10\n09:30,20\n")})
    served.client.post("/plans/agents/calls/choice", data={"use": "required"})
    assert calls.status_code == 200
    assert "Schedule" in words(served.settled("/plans/agents/answer"))
    assert "required" in tomllib.loads((served.folder / "agents.toml").read_text())["demand"]


def test_an_error_of_the_solve_stands_beside_its_field(served):
    served.write("odd-shift", SMALL + '[[shift]]\nname = "short"\nlength = "50min"\n')
    assert "No answer yet" in words(served.settled("/plans/odd-shift/answer"))
    assert parsed(served.client.get("/plans/odd-shift/terms")).xpath("//fieldset[@id='shift.1']//p[@class='error']")


def test_a_history_gets_the_next_open_day_and_its_forecast(served, cli):
    history = INSTANCES / "history.csv"
    shown = words(served.client.post("/plans", files={"file": ("past.csv", history.read_bytes())}))
    demand = tomllib.loads((served.folder / "past.toml").read_text())["demand"]
    assert {key: str(value) for key, value in demand.items()} == {"history": "past.csv", "date": "2026-03-02"}
    calls = cli("forecast", history, "--date", "2026-03-02", "--json").json["total"]["calls"]
    assert f"Monday 2026-03-02: {calls:,.0f} calls" in shown


def test_orders_are_those_of_adapt_and_are_remembered_once(served, cli):
    path, day = served.write("today"), served.folder / ".flexstaff" / "today" / "day"
    served.press(served.settled("/plans/today/day"), "See what to order", {"count.0": "160"})
    advice = served.settled("/plans/today/day")
    [order] = cli("adapt", path, day, "--actuals", day / "calls-so-far", "--json").json["order_now"]
    assert parsed(advice).xpath("//input[@name='agents.0']/@value") == [str(order["agents"])]
    for _ in range(2):
        served.press(advice, "Remember", {"agents.0": "2"})
    assert (day / "ordered.csv").read_text() == "time,up: call-in\n10:00-10:30,2\n"
    still = served.settled("/plans/today/day")
    assert parsed(still).xpath("//input[@name='agents.0']/@value") == [str(order["agents"] - 2)]
    served.press(still, "Remember")
    done = served.settled("/plans/today/day")
    assert "Nothing to order now" in words(done)
    served.press(done, "Undo")
    assert "Added 2:" not in words(served.settled("/plans/today/day"))
    served.press(done, "Forget")
    assert "How is the day going?" in words(served.settled("/plans/today/day"))


def test_two_tabs_lose_neither_counts_nor_orders(served):
    served.write("tabs")
    address, day = "/plans/tabs/day", served.folder / ".flexstaff" / "tabs" / "day"
    served.press(served.settled(address), "See what to order", {"count.0": "160"})
    stale = served.settled(address)
    served.press(served.settled(address), "See what to order", {"count.0": "170"})
    served.press(stale, "Remember", {"agents.0": "2"})
    assert (day / "ordered.csv").read_text() == "time,up: call-in\n10:00-10:30,2\n"

    def counts():
        return parsed(served.settled(address)).xpath("//div[@class='counts']//input[@id]/@value")[:2]

    served.press(stale, "See what to order", {"count.1": "200"})
    assert counts() == ["170", "200"]
    asked = served.press(stale, "See what to order", {"count.0": "150"})
    assert "Another tab has saved 170 here" in words(asked) and counts() == ["170", "200"]
    served.press(asked, "See what to order")
    assert counts() == ["150", "200"]


def test_absent_agents_are_a_number_and_raise_the_order(served):
    served.write("absent")
    address, orders = "/plans/absent/day", []
    for absent in ("", "2"):
        served.press(served.settled(address), "See what to order", {"count.0": "130", "absent": absent})
        orders.append(sum(map(int, parsed(served.settled(address)).xpath("//input[@name='agents.0']/@value"))))
    assert orders[1] > orders[0]
    refusal = served.press(served.settled(address), "See what to order", {"absent": "absent.toml"})
    assert refusal.status_code == 422 and "is not a number" in words(refusal)


def test_a_bad_export_on_the_day_loses_no_typed_count(served):
    served.write("bad-export")
    served.press(served.settled("/plans/bad-export/day"), "See what to order", {"count.0": "90"})
    served.press(served.settled("/plans/bad-export/day"), "Read the pasted cells", {"pasted": "no table"})
    shown = parsed(served.settled("/plans/bad-export/day"))
    assert shown.xpath("//div[@class='alert']")
    assert shown.xpath("//input[@name='count.0']/@value") == ["90"]


def test_each_day_of_a_week_has_its_own_calls_and_an_export_fills_them_in(served):
    calls = served.client.post("/plans", files={"file": ("week.csv", WEEK.encode())})
    assert "7 days from Monday 2026-03-02" in words(served.press(calls, "Update", {"demand.days": "7"}))
    wednesday = "/plans/week/day?date=2026-03-04"
    export = "time,queue,calls\n2026-03-04 10:00,Sales,5\n2026-03-04 10:00,Support,150\n"
    served.press(served.settled(wednesday), "Read the pasted cells", {"pasted": export})
    served.press(served.settled(wednesday), "Use this choice", {"choice": "Support"})
    assert parsed(served.settled(wednesday)).xpath("//div[@class='counts']//input[@id]/@value") == ["150", "", ""]
    served.press(served.settled("/plans/week/day?date=2026-03-05"), "See what to order")
    assert "Nothing has been counted yet" in words(served.settled("/plans/week/day?date=2026-03-05"))


def test_a_worker_that_dies_leaves_the_page_working(served):
    served.write("doomed", SLOW)
    [job] = parsed(served.client.get("/plans/doomed/answer")).xpath("//@data-job")
    while served.client.get(job).json()["progress"] == "Getting ready":
        pass
    for worker in served.workers():
        worker.kill()
    assert "stopped unexpectedly" in words(served.settled("/plans/doomed/answer"))
    served.write("doomed")
    assert "440 calls expected" in words(served.client.get("/plans/doomed/calls"))
    assert "Download the workbook" in words(served.settled("/plans/doomed/answer"))


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such signals")
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_second_server_shows_the_saved_answer_and_stops_cleanly_in_mid_solve(served, stop):
    served.write("lasting"), served.write("endless", SLOW)
    served.settled("/plans/lasting/answer/sections")
    with serving(served.folder) as second:
        assert words(second.client.get("/plans/lasting/answer")) == words(served.client.get("/plans/lasting/answer"))
        assert "data-job" in second.client.get("/plans/endless/answer").text
        workers = second.workers()
        second.process.send_signal(stop)
        assert (second.process.wait(PATIENCE), second.process.stdout.read()) == (0, b"")
    assert len(workers) == 2
    psutil.wait_procs(workers, timeout=2)
    assert [worker for worker in workers if worker.is_running() and worker.status() != psutil.STATUS_ZOMBIE] == []


def test_a_port_in_use_is_a_plain_error(served, cli, tmp_path):
    outcome = cli("serve", tmp_path / "new", "--port", served.client.base_url.port, "--no-browser")
    assert (outcome.status, list(tmp_path.iterdir())) == (2, [])
    assert "is in use" in outcome.err
