"""From a changed price to the new answer on the page, beside the whole `solve` command. It needs Chromium.

python -m benchmarks.page
"""

import json
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator

from playwright.sync_api import Page, sync_playwright

import flexstaff
from benchmarks.measuring import Timing, no_slower, run_python

_WAGES = range(21, 26)
_TARGET = 0.25
# When the browser first painted the page, in milliseconds since 1970.
_FIRST_PAINT = """() => new Promise((done) => {
    const report = (seen) => done(performance.timeOrigin + seen.getEntries()[0].startTime);
    new PerformanceObserver(report).observe({type: "paint", buffered: true});
})"""


def _seconds_to_answer(page: Page, wage: int) -> float:
    """From pressing Enter in the changed field until the browser has painted the new answer."""
    page.get_by_label("Wage").fill(str(wage))
    pressed = time.time()
    page.keyboard.press("Enter")
    page.get_by_text(f"→ {wage}").wait_for()
    painted: float = page.evaluate(_FIRST_PAINT) / 1000
    _settle(page)
    return painted - pressed


def _settle(page: Page) -> None:
    """Wait for the work that goes on after the answer is shown."""
    page.get_by_role("link", name="the best of").wait_for(timeout=120_000)


def rows() -> Iterator[str]:
    with tempfile.TemporaryDirectory() as folder:
        instance = flexstaff.init(folder)
        command = [sys.executable, "-m", "flexstaff", "serve", folder, "--port", "0", "--no-browser", "--json"]
        with subprocess.Popen(command, stdout=subprocess.PIPE) as server, sync_playwright() as playwright:
            try:
                assert server.stdout
                program = os.environ.get("FLEXSTAFF_CHROMIUM") or shutil.which("chromium")
                page = playwright.chromium.launch(executable_path=program, args=["--disable-gpu"]).new_page()
                page.goto(json.loads(server.stdout.readline())["url"])
                page.get_by_role("link", name="See the answer").click()
                _settle(page)
                # In turns, so that both meet the same load on the machine.
                runs = [
                    (
                        _seconds_to_answer(page, wage),
                        run_python("-m", "flexstaff", "solve", instance).seconds,
                    )
                    for wage in _WAGES
                ]
            finally:
                server.terminate()
    ours, theirs = (statistics.median(seconds) for seconds in zip(*runs, strict=True))
    work = "the page, from a changed wage to the new answer"
    yield no_slower(work, Timing(ours), "`flexstaff solve`", Timing(theirs), _TARGET)


if __name__ == "__main__":
    print(*rows(), sep="\n")
