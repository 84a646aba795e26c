"""The limits in docs/formats.md that no test of a reader or a study meets."""

import pytest

import svsim
from svsim.studies.failures import study as failures
from tests.support import files


def sites(folder, count):
    """Half a degree apart, so that no two count as one."""
    rows = [f"{25 + number // 100 / 2},{-120 + number % 100 / 2}" for number in range(count)]
    return files.write(folder, "sites.csv", "\n".join(["lat,lon", *rows]))


def test_stations(small, tmp_path):
    with pytest.raises(svsim.InputError, match="limit of 2,000"):
        svsim.run(small({"ground.stations": sites(tmp_path, 2001)}))


def test_candidates(small, tmp_path):
    with pytest.raises(svsim.InputError, match=r"limit (is|of) 1,500"):
        svsim.site(small(), add=1, candidates=sites(tmp_path, 1520))


def test_members_of_a_sweep(small):
    with pytest.raises(svsim.InputError, match="limit of 1,000"):
        svsim.sweep(small(), {"truth.seed": list(range(1001))})


def test_variants(small):
    variants = {f"floor-{floor_m}": {"iono.floor_m": floor_m} for floor_m in range(9)}
    with pytest.raises(svsim.InputError, match=r"\b8\b"):
        svsim.compare(small(), variants=variants)


def test_percentiles(small):
    with pytest.raises(svsim.InputError, match="21 entries, and the limit is 20"):
        small({"output.percentiles": list(range(1, 22))})


def test_failure_states(small, monkeypatch):
    monkeypatch.setattr(failures, "MOST_STATE_VALUES", 1000)
    with pytest.raises(svsim.InputError, match="users is above the limit of 1,000"):
        svsim.failures(small())


def test_the_size_of_a_scenario(tmp_path):
    with pytest.raises(svsim.InputError, match="limit of 1 MiB"):
        svsim.load_scenario(files.write(tmp_path, "long.toml", "#" * 2**20 + "\n"))
