"""What the 32 schemes withhold, seen in how many residuals each fit radius is tested on."""

from itertools import product

import numpy as np

import svsim
from tests.support.fit_oracle import fit_radius_km, on_shell_km
from tests.support.ray_tables import SHELL_KM, ring_deg, scenario_on, spiked_rays

IGP_DEG = (40, -100)


def withheld_by_scheme(offset_deg, distance_km):
    north_km = SHELL_KM * np.radians(offset_deg[:, 0])
    east_km = SHELL_KM * np.radians(offset_deg[:, 1]) * np.cos(np.radians(IGP_DEG[0]))
    for radius_km in range(0, 1401, 200):
        yield distance_km < radius_km
    for inner_km in (200, 400, 600, 800):
        yield (inner_km <= distance_km) & (distance_km < inner_km + 200)
    for east, north, diagonal_km in product((-1, 1), (-1, 1), range(-500, 501, 250)):
        corner_km = diagonal_km / np.sqrt(2)
        in_quadrant = (east * east_km >= corner_km) & (north * north_km >= corner_km)
        yield ~in_quadrant


def test_each_fit_is_tested_on_the_rays_of_its_domain_that_it_has_not_seen(tmp_path):
    scattered_deg = IGP_DEG + np.random.default_rng(0).uniform(-1, 1, (110, 2)) * (16, 21)
    places_deg = np.vstack([ring_deg((40.3, -100.2), 170, 30), scattered_deg])
    offset_deg = places_deg - IGP_DEG
    distance_km = np.linalg.norm(on_shell_km(places_deg) - on_shell_km(IGP_DEG), axis=1)
    in_domain = (np.abs(offset_deg) <= 2.5).all(axis=1)
    edges_km = np.arange(800, 2101, 50)
    expected = np.zeros(len(edges_km), int)
    for withheld in withheld_by_scheme(offset_deg, distance_km):
        left_km = distance_km[~withheld]
        if (left_km <= 2100).sum() >= 10:
            row = np.argmax(fit_radius_km(left_km) <= edges_km)
            expected[row] += (withheld & in_domain).sum()

    source = scenario_on(tmp_path, spiked_rays(places_deg, [0]), [IGP_DEG])
    study = svsim.build_threat(source, interval_s=0)

    assert np.count_nonzero(expected) > 8
    tested = study.tested.sel(metric="relative-centroid", fit_radius=edges_km)
    np.testing.assert_array_equal(tested.sum("metric_value"), expected)
