"""`svsim inspect`."""

import svsim
from svsim.io.igps import read_igps
from tests.support import files, stream
from tests.support import l5_stream as l5

LOST = range(100, 107)
EXPECTED = [
    "PRN 131 (WAAS) on L1",
    "1 gaps, of 7 s",
    "longitude -100°",
    "Mask: 30 GPS, 1 GEO; 402 grid points",
    "32 GPS, 24 Galileo",
    "Types: 0 (1), 31",
    "1 messages of type 0 carry data",
    "Satellites: 30 GPS, 1 Galileo",
    "Never healthy: E01",
]


def test_it_says_what_files_hold_and_its_scenarios_run(command, tmp_path):
    on_l1 = {second: frame for second, frame in stream.steady(700).items() if second not in LOST}
    on_l5 = l5.steady(700) | {600: l5.dfreis(sent_as=0)}
    files.write(tmp_path, "log.ems", stream.ems(on_l1) + l5.ems(on_l5))
    ephemerides = [*files.whole_gps(), files.ephemeris("E01", health=1)]
    files.write(tmp_path, "day.rnx", files.navigation_of(ephemerides))

    done = command("inspect", "log.ems", "day.rnx", "-o", "found")
    for expected in EXPECTED:
        assert expected in done.output
    igp_lat_deg, _ = read_igps(tmp_path / "found/igps-131.csv")
    assert len(igp_lat_deg) == 402
    coarse = {"time.step_s": 100, "users.step_deg": 10}
    for band in ("l1", "l5"):
        result = svsim.run(svsim.load_scenario(f"found/replay-131-{band}.toml", coarse))
        assert result.availability.sel(service="LPV").max() == 1
    assert "not the service, may limit" in result.notes
