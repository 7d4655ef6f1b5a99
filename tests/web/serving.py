"""A real server for the tests, and a client that fills in its forms as a browser would."""

import contextlib
import json
import os
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urljoin

import httpx
import lxml.html
import psutil

PATIENCE = 120  # seconds; only a machine under heavy load comes near it
SMALL = """\
# A note at the top.
name = "Small"

[demand]
calls = [100, 140, 120, 80]
start = "09:00"
interval = "30min"
cv = 0.2

[service]
handle_time = "4min"
level = 0.8
within = "20s"

[staff]
wage = 20  # agreed in March

[scenarios]
count = 256

[[contract]]
name = "flexible"
shortfall_penalty = 60
up = [{ name = "call-in", premium = 4, notice = "30min" }]

[[contract]]
name = "rigid"
shortfall_penalty = 60
"""
# The whole problem in one piece, with layers that link the intervals, takes minutes.
SLOW = (
    SMALL.replace("[100, 140, 120, 80]", str([100, 140, 120, 80] * 6))
    .replace("count = 256", 'count = 4096\n[solver]\nmethod = "extensive"')
    .replace('notice = "30min"', "max_hours = 9")
)


@dataclass
class Served:
    process: subprocess.Popen
    url: str
    folder: Path
    client: httpx.Client

    @property
    def origin(self):
        return self.url.partition("/?")[0]

    def write(self, name, text=SMALL):
        path = self.folder / f"{name}.toml"
        path.write_text(text, encoding="utf-8")
        return path

    def workers(self):
        return psutil.Process(self.process.pid).children(recursive=True)

    def settled(self, address):
        """The page at the address, once its work is over."""
        deadline = time.monotonic() + PATIENCE
        while "data-job=" in (response := self.client.get(address)).text:
            assert time.monotonic() < deadline
        return response

    def press(self, response, button, typed=None):
        """Send the form that holds the button, with its fields as they are but for those `typed`."""
        [pressed, *_] = [each for each in parsed(response).iter("button") if each.text_content().startswith(button)]
        form = next(pressed.iterancestors("form"))
        data = dict(form.form_values()) | (typed or {})
        if pressed.get("name"):
            data[pressed.get("name")] = pressed.get("value")
        return self.client.post(urljoin(str(response.url), form.action), data=data)


def parsed(response):
    return lxml.html.fromstring(response.text)


def words(response):
    return " ".join("".join(parsed(response).xpath("//text()[not(parent::script)]")).split())


@contextlib.contextmanager
def serving(folder):
    """The server's home folder is the one above its own."""
    command = [sys.executable, "-m", "flexstaff", "serve", str(folder), "--port", "0", "--no-browser", "--json"]
    home = dict.fromkeys(("HOME", "USERPROFILE"), str(folder.parent))
    with subprocess.Popen(command, stdout=subprocess.PIPE, env=os.environ | home) as process:
        try:
            url = json.loads(process.stdout.readline())["url"]
            options = {"follow_redirects": True, "timeout": PATIENCE, "trust_env": False}
            with httpx.Client(base_url=url.partition("/?")[0], **options) as client:
                client.get(url).raise_for_status()
                yield Served(process, url, folder, client)
        finally:
            process.terminate()
