import pytest

from tests.reports.test_browser import browser  # noqa: F401
from tests.web.serving import PATIENCE, serving


@pytest.fixture(scope="package")
def served(tmp_path_factory):
    """One server for all these tests, since starting one takes seconds. Each test names its own plan."""
    with serving(tmp_path_factory.mktemp("home") / "plans") as server:
        yield server


@pytest.fixture
def page(browser, served):  # noqa: F811
    """Afterwards, the page must have raised no error and asked nothing of any other address."""
    page, faults = browser.new_page(), []
    page.set_default_timeout(PATIENCE * 1000)
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("console", lambda message: "Content Security Policy" in message.text and faults.append(message.text))
    page.on("request", lambda request: request.url.startswith(served.origin) or faults.append(request.url))
    page.goto(served.url)
    yield page
    page.close()
    assert faults == []
