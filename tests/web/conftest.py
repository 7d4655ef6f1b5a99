import pytest

from tests.web.serving import serving


@pytest.fixture(scope="package")
def served(tmp_path_factory):
    """One server for all these tests, since starting one takes seconds. Each test names its own plan."""
    with serving(tmp_path_factory.mktemp("home") / "plans") as server:
        yield server
