"""`svsim inspect`."""

import svsim
from svsim.io.igps import read_igps
from tests.support import files, stream
from tests.support import l5_stream as l5


def test_it_says_what_files_hold_and_its_scenarios_run(command, tmp_path):
    frames = {second: own for second, own in stream.steady(700).items() if not 100 <= second < 107}
    files.write(
        tmp_path,
        "log.ems",
        stream.ems(frames) + l5.ems(l5.steady(700) | {600: l5.dfreis(sent_as=0)}),
    )
    files.write(
        tmp_path,
        "day.rnx",
        files.navigation_of([*files.whole_gps(), files.ephemeris("E01", health=1)]),
    )
    done = command("inspect", "log.ems", "day.rnx", "-o", "found")
    for expected in (
        "PRN 131 (WAAS) on L1", "1 gaps, of 7 s", "longitude -100°", "Mask: 30 GPS, 1 GEO; 402 grid points",
        "32 GPS, 24 Galileo", "1 messages of type 0 carry data", "Satellites: 30 GPS, 1 Galileo", "Never healthy: E01",
    ):  # fmt: skip
        assert expected in done.output
    assert len(read_igps(tmp_path / "found/igps-131.csv")[0]) == 402
    for band in ("l1", "l5"):
        result = svsim.run(
            svsim.load_scenario(
                f"found/replay-131-{band}.toml", {"time.step_s": 100, "users.step_deg": 10}
            )
        )
        assert result.availability.sel(service="LPV").max() == 1
    assert "not the service, may limit" in result.notes
