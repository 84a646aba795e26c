import pytest

from tests.support.mirror import serving


@pytest.fixture
def mirror(monkeypatch):
    with serving(monkeypatch) as server:
        yield server
