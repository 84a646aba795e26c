import numba
import pytest

from svsim.kernels import cache


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """An empty cache, of which no warning has been given."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    # Numba reads its settings again if an earlier test has changed the environment.
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    cache.tell_not_cached.cache_clear()
    return tmp_path / "cache"
