"""What the cache of downloads offers for a day."""

from datetime import date

import pytest

from svsim.errors import SvsimWarning
from svsim.io.downloads import cache_folder, cached_almanac, cached_notices


def put(name, text=""):
    path = cache_folder() / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")


def test_the_environment_places_the_cache(monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "caches"))
    monkeypatch.setenv("SVSIM_CACHE", str(tmp_path / "chosen"))
    assert cache_folder() == tmp_path / "chosen"
    monkeypatch.delenv("SVSIM_CACHE")
    assert cache_folder() == tmp_path / "caches/svsim/downloads"


def test_an_empty_cache_offers_nothing():
    assert cached_almanac(date(2024, 5, 10)) is None
    assert cached_notices(date(2024, 5, 10)) == []


def test_the_nearest_almanac_serves_unless_it_is_far():
    for name in ("2024-05-08.al3", "2024-05-12-current.al3", "mine.al3"):
        put(f"almanac/{name}")
    assert cached_almanac(date(2024, 5, 10)).name == "2024-05-08.al3"
    assert cached_almanac(date(2024, 5, 11)).name == "2024-05-12-current.al3"
    assert cached_almanac(date(2024, 8, 1)) is None


def test_notices_are_those_of_one_fetch_and_a_lacking_one_is_named():
    for number in (2022050, 2024001, 2024002):
        put(f"notices/{number}.nnu")
    put("notices/2022-07-01.list", "2022050")
    put("notices/2024-01-09.list", "2024001")
    put("notices/2024-01-20.list", "2024003\n2024002\n2024001")
    assert [path.stem for path in cached_notices(date(2024, 1, 9))] == ["2024001"]
    for day in (date(2024, 1, 10), date(2024, 1, 21)):
        with pytest.warns(SvsimWarning, match="lacks NANU 2024003,"):
            assert [path.stem for path in cached_notices(day)] == ["2024001", "2024002"]
    assert cached_notices(date(2023, 6, 1)) == []
