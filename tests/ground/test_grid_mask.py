from itertools import product

import numpy as np

import svsim
from tests.support.fit_oracle import on_shell_km


def test_a_derived_mask_has_the_points_with_two_stations_within_the_greatest_fit_radius(small):
    stations_deg = [(3, -71), (-8, -58), (12, -49)]
    stations = [
        {"name": f"station {number}", "lat_deg": lat_deg, "lon_deg": lon_deg}
        for number, (lat_deg, lon_deg) in enumerate(stations_deg)
    ]
    settings = {
        "time.duration_s": 300,
        "ground.stations": None,
        "ground.udre_only": [],
        "ground.add_stations": stations,
        "ground.igps": "auto",
        "iono.fit.max_radius_km": 1800,
    }
    expected = set()
    for igp_deg in product(range(-55, 56, 5), range(-110, -10, 5)):
        distance_km = np.linalg.norm(on_shell_km(stations_deg) - on_shell_km(igp_deg), axis=1)
        if np.sort(distance_km)[1] <= 1800:
            expected.add(igp_deg)

    result = svsim.run(small(settings))

    assert len(expected) > 10
    assert set(zip(result.igp_lat.values, result.igp_lon.values, strict=True)) == expected
