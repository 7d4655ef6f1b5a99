import pytest

from flexstaff.errors import InputError
from flexstaff.tables import ReadOptions, read_intervals
from flexstaff.units import parse_duration


@pytest.fixture
def saved(tmp_path):
    """Write text or bytes to a file. In text, " / " is a line end."""

    def save(content, name="calls.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.replace(" / ", "\n").encode())
        return path

    return save


@pytest.fixture
def read(saved):
    def run(content, interval=None, **options):
        source = saved(content) if isinstance(content, str | bytes) else content
        return read_intervals(source, ReadOptions(**options), interval=interval and parse_duration(interval))

    return run


@pytest.fixture
def refusal(read):
    """The message with which the content is refused."""

    def run(content, **options):
        with pytest.raises(InputError) as caught:
            read(content, **options)
        return str(caught.value)

    return run
