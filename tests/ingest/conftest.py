import pytest

from fleetenv import read_logbook


@pytest.fixture
def read(tmp_path):
    """Read a logbook from text or bytes."""

    def read(content, name="log.csv", **settings):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_logbook(tmp_path / name, **settings)

    return read
