"""The cap on the rays in a fit."""

import numpy as np
import pytest

import svsim
from svsim.geometry.frames import local_axes, unit_vector
from svsim.inputs.prepare import prepare
from svsim.iono.domain import DomainRule, find_domains


@pytest.mark.parametrize(("count", "taken"), [(500, 40), (35, 35)])
def test_a_fit_takes_the_nearest_rays_up_to_the_cap(count, taken):
    places_deg = np.random.default_rng(0).uniform(-4, 4, (2, count))
    position_km = 6728.137 * unit_vector(*places_deg)
    distance_km = np.linalg.norm(position_km - [6728.137, 0, 0], axis=1)

    domains = find_domains(position_km, local_axes([0.0], [0.0]), DomainRule(max_points=40))

    assert set(domains.members) == set(distance_km.argsort()[:taken])
    assert domains.radius_km[0] == pytest.approx(np.sort(distance_km)[39] if count > 40 else 800)


def test_a_dense_network_that_would_take_minutes_names_the_key():
    stations = [
        {"name": f"{lat} {lon}", "lat_deg": lat, "lon_deg": lon}
        for lat in range(32, 46)
        for lon in range(-110, -85)
    ]
    dense = svsim.load_scenario("waas", {"ground.add_stations": stations, "iono.threat": "none"})
    with pytest.warns(svsim.SvsimWarning, match=r"minutes on one core.*iono\.fit\.max_points"):
        prepare(dense)
    for settings in ({"iono.fit.max_points": 60}, {"time.duration_s": 600}):
        assert not [
            each for each in prepare(dense.with_settings(settings)).remarks if each.is_warning
        ]
