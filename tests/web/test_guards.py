"""Who may use the page, and which files it may touch."""

import json
import tomllib

import httpx
import psutil
import pytest

from flexstaff.instance.demand import TABLE_KEYS
from flexstaff.web.files.workspace import MAX_UPLOAD_BYTES
from tests.web.serving import SMALL, words

CALLS = b"time,calls\n09:00,7310\n09:30,20\n10:00,30\n"
REFUSED = "is not a file inside the page's folder"
NO_DEMAND = SMALL[: SMALL.index("[demand]")] + SMALL[SMALL.index("[service]") :]


@pytest.fixture
def outside(served):
    path = served.folder.parent / "private.csv"
    path.write_bytes(CALLS)
    return path


def link(path, target):
    try:
        path.symlink_to(target)
    except OSError:
        pytest.skip("this account may not make links")


def stranger(method, url, **options):
    return httpx.request(method, url, trust_env=False, **options)


@pytest.mark.parametrize("address", ["/", "/static/app.js", "/plans/any/terms", "/jobs/any", "/nothing"])
@pytest.mark.parametrize("query", ["", "?token=", "?token=wrong", "?token=%C3%A9"])
def test_every_request_needs_the_token(served, address, query):
    for method in ("GET", "POST"):
        response = stranger(method, served.origin + address + query)
        assert (response.status_code, "set-cookie" in response.headers) == (403, False)


def test_the_address_sets_a_cookie_of_its_own_which_scripts_cannot_read(served):
    response = stranger("GET", served.url)
    cookie, *attributes = response.headers["set-cookie"].split("; ")
    assert cookie.startswith(f"flexstaff-{response.url.port}=")
    assert {"HttpOnly", "SameSite=Strict"} <= set(attributes)
    assert stranger("GET", served.origin, headers={"Cookie": cookie}).status_code == 200
    assert stranger("GET", served.origin, headers={"Cookie": cookie + "x"}).status_code == 403
    assert "script-src 'self';" in response.headers["content-security-policy"]


def test_it_listens_on_loopback_only(served):
    sockets = psutil.Process(served.process.pid).net_connections()
    assert {each.laddr.ip for each in sockets if each.status == psutil.CONN_LISTEN} == {"127.0.0.1"}


@pytest.mark.parametrize(
    "header",
    [
        {"Host": "other.example"},
        {"Host": "127.0.0.1:1"},
        {"Origin": "http://other.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "same-site"},
    ],
)
def test_other_hosts_and_origins_are_refused_even_with_the_cookie(served, header):
    before = set(served.folder.iterdir())
    assert served.client.get("/", headers={"Origin": served.origin}).status_code == 200
    assert served.client.get("/", headers=header).status_code == 403
    assert served.client.post("/plans", data={"example": "yes"}, headers=header).status_code == 403
    assert set(served.folder.iterdir()) == before


@pytest.mark.parametrize("key", TABLE_KEYS)
def test_no_key_of_an_instance_leads_outside(served, outside, key):
    link(served.folder / f"link-{key}.csv", outside)
    link(served.folder / f"up-{key}", outside.parent)
    ways = ["../private.csv", str(outside), "~/private.csv", "..\\private.csv", " ../private.csv", "C:\\private.csv"]
    for way in [*ways, f"link-{key}.csv", f"up-{key}/private.csv"]:
        served.write("leak", f"{NO_DEMAND}\n[demand]\ncv = 0.1\n{key} = '{way}'\n")
        for step in ("calls", "answer", "comparison", "day", "download/plan/result.json"):
            shown = words(served.client.get(f"/plans/leak/{step}"))
            assert REFUSED in shown, (way, step)
            assert "7,310" not in shown


def test_a_path_typed_into_the_form_is_refused_beside_its_field(served, outside):
    path = served.write("typed-path")
    form = served.client.get("/plans/typed-path/calls")
    response = served.press(form, "Update", {"demand.past_forecasts": "../private.csv"})
    assert (response.status_code, path.read_text()) == (422, SMALL)
    assert f'Past forecasts: "../private.csv" {REFUSED}' in words(response)


def test_only_instance_files_in_the_folder_have_an_address(served):
    (served.folder.parent / "above.toml").write_text(SMALL)
    link(served.folder / "linked.toml", served.folder.parent / "above.toml")
    (served.folder / "result.json").write_text(json.dumps({"format": 1, "inputs": tomllib.loads(SMALL)}))
    for name in ("linked", "..%2Fabove", "..%5Cabove", "result", "result.json"):
        assert served.client.get(f"/plans/{name}/terms").status_code == 404
    assert "linked" not in words(served.client.get("/"))
    served.write("real")
    for address in (
        "/static/..%2Fapp.py",
        "/plans/real/download/plan/view.json",
        "/plans/real/download/%2E%2E/real.toml",
    ):
        assert served.client.get(address).status_code == 404


def test_a_saved_plan_cannot_name_a_file_outside(served, outside):
    served.write("forged")
    folder = served.folder / ".flexstaff" / "forged" / "day"
    folder.mkdir(parents=True)
    inputs = tomllib.loads(NO_DEMAND) | {"demand": {"file": str(outside), "cv": 0.1}}
    (folder / "result.json").write_text(json.dumps({"format": 1, "inputs": inputs}))
    (folder / "day.json").write_text("{}")
    assert REFUSED in words(served.settled("/plans/forged/day"))


def test_answers_are_not_saved_through_a_link(served, tmp_path):
    served.write("diverted")
    (served.folder / ".flexstaff").mkdir(exist_ok=True)
    link(served.folder / ".flexstaff" / "diverted", tmp_path)
    assert REFUSED in words(served.settled("/plans/diverted/answer"))
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    "name",
    ["../private.csv", "..\\private.csv", "C:\\private.csv", "kept.csv", "kept.toml", "result.json", "..", "NUL.csv"],
)
def test_an_upload_becomes_a_new_table_in_the_folder_whatever_its_name(served, outside, name):
    served.write("kept").with_suffix(".csv").write_text("mine")
    before = {path: path.read_bytes() for path in served.folder.parent.rglob("*") if path.is_file()}
    assert "Calls in the file60" in words(
        served.client.post("/plans", files={"file": (name, CALLS.replace(b"7310", b"10"))})
    )
    after = {path: path.read_bytes() for path in served.folder.parent.rglob("*") if path.is_file()}
    assert before.items() <= after.items()
    table, instance = sorted(after.keys() - before.keys(), key=lambda path: path.suffix == ".toml")
    assert table.parent == instance.parent == served.folder
    assert table.suffix in (".csv", ".txt")
    assert table.stem.upper() != "NUL"


@pytest.mark.parametrize("says_its_length", [True, False])
def test_too_large_an_upload_is_refused(served, says_its_length):
    before, megabyte = set(served.folder.iterdir()), b"0" * 10**6
    parts = [b'--x\r\nContent-Disposition: form-data; name="file"; filename="big.csv"\r\n\r\n']
    parts += [megabyte] * (MAX_UPLOAD_BYTES // len(megabyte) + 2) + [b"\r\n--x--\r\n"]
    headers = {"Content-Type": "multipart/form-data; boundary=x"}
    if says_its_length:
        headers["Content-Length"] = str(sum(map(len, parts)))
    refusal = served.client.post("/plans", content=iter(parts), headers=headers)
    assert (refusal.status_code, "100 MB" in refusal.text) == (413, True)
    assert set(served.folder.iterdir()) == before
