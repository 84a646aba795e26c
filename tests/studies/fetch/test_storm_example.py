"""The commands of docs/fetching.md, on another day's real files under the archives' names."""

import json
import re
import shlex
from datetime import date
from pathlib import Path

import hatanaka
import pytest
import xarray as xr

from svsim.studies.fetch import study
from tests.support.mirror import CODE, CORS, NAVCEN

PAGE = Path(__file__).parents[3] / "docs/fetching.md"
SITES = ("aggo", "bele", "boav", "braz", "chpi")
SUBSTITUTES = {
    "2024-05-10": "2020-10-29",
    "fetch waas": f"fetch {' '.join(SITES)}",
    "time.step_s=300": "time.step_s=3600",
}

pytestmark = pytest.mark.examples


def commands_under(heading):
    _, _, section = PAGE.read_text(encoding="utf-8").partition(f"{heading}\n")
    script = re.search(r"```sh\n(.*?)```", section, re.DOTALL)[1]
    for written, substitute in SUBSTITUTES.items():
        script = script.replace(written, substitute)
    return [shlex.split(line, comments=True)[1:] for line in script.splitlines()]


def test_from_the_archives_to_a_threat_table(shared, mirror, command, tmp_path):
    folder = shared / "data/rinex-2020-10-29"
    served = {
        f"{CODE}/2020/P1P22010.DCB.Z": "P1P22010_ALL.DCB.Z",
        f"{CODE}/2020/P1C12010.DCB.Z": "P1C12010.DCB.Z",
        f"{CODE}/2020/CODG3030.20I.Z": "codg3030.20i.Z",
        # The data has no navigation file of this day, so precise orbits stand in.
        f"{CORS}/2020/303/brdc3030.20n.gz": "COD21294.EPH.Z",
    }
    for path, name in served.items():
        mirror.files[path] = (folder / name).read_bytes()
    for site in SITES:
        whole_day = hatanaka.decompress(next(folder.glob(f"{site.upper()}*")).read_bytes())
        six_hours, _ = whole_day.split(b"> 2020 10 29 06", 1)
        mirror.files[f"{CORS}/2020/303/{site}/{site}3030.20d.gz"] = hatanaka.compress(six_hours)

    for words in commands_under("## A real storm day"):
        done = command(*words)
        assert done.exit_code == 0, f"{words}\n{done.output}"
    assert command("fetch", "ionex", "--day", "2020-10-29").exit_code == 0
    with xr.open_dataset(tmp_path / "storm/delays/measurements.nc") as table:
        assert set(table.station.values) == {site.upper() for site in SITES}
    summary = json.loads((tmp_path / "storm/compared/summary.json").read_text(encoding="utf-8"))
    assert list(summary["like_for_like"]) == ["kriging"]
    assert (tmp_path / "storm/threat/threat.csv").exists()


def test_real_notices_and_almanac_for_tomorrow(shared, mirror, command, monkeypatch):
    monkeypatch.setattr(study, "utc_today", lambda: date(2026, 11, 26))
    folder = shared / "notices"
    for path in folder.glob("*/20*.nnu"):
        mirror.files[f"{NAVCEN}/nanu/{path.name[:4]}/{path.name}"] = path.read_bytes()
    current = {
        "nanu/current_nanu.nnu": "navcen/current_nanu.nnu",
        "almanac/current_sem.al3": "almanac-week398.al3",
    }
    for path, name in current.items():
        mirror.files[f"{NAVCEN}/{path}"] = (folder / name).read_bytes()
    (words,) = commands_under("# Fetching a day's files")
    done = command(*words)
    assert done.exit_code == 0, done.output
    # Of 2026063 to 2026105 the data has 31, and before them is a gap that ends the walk.
    assert "notices: 31 files" in done.stdout
    assert "2026-11-26-current.al3" in done.stdout
