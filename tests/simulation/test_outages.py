import numpy as np
import pytest
import xarray as xr

import svsim
from svsim.io.builtin import builtin_files
from svsim.results.outage_windows import outage_windows
from tests.support import files


def without_row(tmp_path, kind, name, start):
    lines = builtin_files(kind)[name].read_text().splitlines()
    kept = [line for line in lines if not line.startswith(start)]
    return files.write(tmp_path, "fewer.csv", "\n".join(kept))


@pytest.mark.parametrize(
    ("outage", "key", "table"),
    [
        ({"station": "miami"}, "ground.stations", ("stations", "waas", "Miami")),
        ({"satellite": "G07"}, "space.orbits", ("orbits", "gps-2020", "G07")),
    ],
)
def test_an_outage_equals_never_having_had_it_and_the_ground_responds(
    small,
    tmp_path,
    outage,
    key,
    table,
):
    whole = svsim.run(small({}, "waas-quiet"))
    out = svsim.run(small({"outages": [outage]}, "waas-quiet"))
    never = svsim.run(small({key: without_row(tmp_path, *table)}, "waas-quiet"))
    compared = ["vpl", "givei", "igp_delay"]
    xr.testing.assert_allclose(out[compared], never[compared])
    assert (out.givei != whole.givei).any()
    assert (out.udrei != whole.udrei).any()


def test_an_added_station_equals_a_listed_one(small, tmp_path):
    lines = builtin_files("stations")["waas"].read_text().splitlines()
    (miami,) = (line for line in lines if line.startswith("Miami"))
    name, *position = miami.split(",")
    lat_deg, lon_deg, height_m = map(float, position)
    site = {"name": name, "lat_deg": lat_deg, "lon_deg": lon_deg, "height_m": height_m}
    others = without_row(tmp_path, "stations", "waas", "Miami")
    added = svsim.run(small({"ground.stations": others, "ground.add_stations": [site]}))
    xr.testing.assert_allclose(added.vpl, svsim.run(small()).vpl)


def test_losing_every_geo_for_a_time_gives_that_outage_window(small):
    outages = [
        {"geo": prn, "start": "2020-01-01T00:10:00", "end": "2020-01-01T00:25:00"}
        for prn in (131, 133, 135)
    ]
    result = svsim.run(small({"users.places": ["kden"], "outages": outages}))
    (window,) = (window for window in outage_windows(result) if window.service == "LPV")
    assert (window.place, window.start_s % 86400, window.end_s % 86400) == ("KDEN", 600, 1500)
    assert float(result.lat[0]) == pytest.approx(39.86, rel=0.002)
    assert float(result.height[0]) == pytest.approx(1656, rel=0.002)

    one_left = svsim.run(small({"users.places": ["KDEN"], "outages": outages[:2]}))
    assert one_left.availability.min() == 1


def test_a_place_gets_the_levels_of_the_grid_point_there(small):
    place = svsim.run(small({"users.places": [{"name": "here", "lat_deg": 40, "lon_deg": 260}]}))
    np.testing.assert_allclose(
        place.vpl[:, 0],
        svsim.run(small()).vpl.sel(lat=40, lon=-100),
        rtol=1e-6,
    )


def test_more_constellations_lower_the_levels(small):
    patterns = [
        {
            "walker": "24/3/1",
            "system": system,
            "altitude_km": 19100 + 900 * n,
            "inclination_deg": 55 + n,
        }
        for n, system in enumerate(("glonass", "beidou", "qzss"))
    ]
    built_in = ["gps-2020", "galileo-24"]
    two = svsim.run(small({"space.orbits": built_in}, "waas-dual-frequency"))
    five = svsim.run(small({"space.orbits": built_in + patterns}, "waas-dual-frequency"))
    assert {name[0] for name in five.sat.values} == set("GERCJS")
    assert (five.vpl < two.vpl).all()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"users.places": ["KSFQQ"]}, "KSFQQ is neither .* Did you mean KSFQ"),
        ({"users.places": ["SFO"]}, r"Did you mean KSFO \(San Francisco"),
        ({"outages": [{"satellite": "G7O"}]}, "no satellite G7O. Did you mean .*G07"),
        ({"outages": [{"station": "Miame"}]}, "no station Miame. Did you mean Miami"),
        ({"outages": [{"geo": 138}]}, "no satellite PRN 138. Choose from: 131, 133, 135"),
    ],
)
def test_unknown_names_get_the_nearest_matches(small, settings, message):
    with pytest.raises(svsim.InputError, match=message):
        svsim.run(small(settings))


def test_the_udre_floor_is_the_same_sigma_in_the_dfre_table(small):
    # UDREI 5 is 0.91 m, and the first DFREI that covers it is 3, at 1 m.
    # The formal error adds to that.
    assert svsim.run(small({"udre.inflation": 0.01}, "waas-dual-frequency")).udrei.min() == 3
