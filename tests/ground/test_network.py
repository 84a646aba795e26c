import numpy as np
import pytest

from svsim.geometry.gpstime import gps_seconds
from svsim.ground.network import Network, pierce_points, track
from svsim.ground.outages import Outage
from svsim.ground.udre import UdreModel, udre_bounds
from svsim.io.builtin import builtin_files
from svsim.io.sites import read_sites
from tests.support import files, user_oracle

STATIONS = read_sites(builtin_files("stations")["waas"])
ORBITS = files.gps()
NOW_S = gps_seconds("2020-01-01T05:01:40")
EPOCHS_S = np.array([NOW_S])


def tracks_of(network):
    return track(network, ORBITS, EPOCHS_S, ORBITS.position_m(EPOCHS_S))


def test_noise_follows_the_time_since_the_satellite_rose():
    tracks = tracks_of(Network(STATIONS))
    of_station = tracks.select(tracks.station == 1)
    was_up = []
    for position_m in ORBITS.position_m(NOW_S - np.arange(0, 12100, 10.0)):
        _, local = user_oracle.geometry(STATIONS.lat_deg[1:2], STATIONS.lon_deg[1:2], position_m)
        was_up.append(local[0, :, 2] >= np.sin(np.radians(5)))
    was_up = np.vstack([*was_up, np.zeros(30, bool)])
    assert of_station.sat.tolist() == np.flatnonzero(was_up[0]).tolist()

    age_s = 10 * was_up.argmin(axis=0)[of_station.sat]
    expected_m = 2 * 0.1 ** np.minimum(age_s / 12000, 1)
    np.testing.assert_allclose(of_station.sigma_m, expected_m, rtol=0.005)


def test_tracks_end_during_an_outage_and_begin_afresh_after_it():
    just_over = Outage(STATIONS.names[0], NOW_S - 70, NOW_S - 60)
    just_begun = Outage(STATIONS.names[1], NOW_S)
    tracks = tracks_of(Network(STATIONS, station_outages=(just_over, just_begun)))
    assert 1 not in tracks.station
    assert tracks.sigma_m[tracks.station == 0].min() == pytest.approx(2 * 0.1 ** (60 / 12000))


def test_biases_are_common_to_a_station_and_to_a_satellite():
    network = Network(STATIONS)
    tracks = tracks_of(network)
    (points,) = pierce_points(tracks, network, EPOCHS_S)
    slant_m2 = points.noise_covariance_m2() * np.outer(tracks.obliquity, tracks.obliquity)
    same_station = np.equal.outer(tracks.station, tracks.station)
    same_sat = np.equal.outer(tracks.sat, tracks.sat)
    shared_m2 = 0.01 * same_station + 0.01 * same_sat
    np.testing.assert_allclose(slant_m2, shared_m2 + np.diag(tracks.sigma_m**2), atol=1e-12)


@pytest.mark.parametrize("least_delta", [1.0, 0.54])
def test_udre_with_type_28_bounds_the_range_error_tightly_for_every_user(least_delta):
    tracks = tracks_of(Network(STATIONS))
    model = UdreModel(
        orbit_prior_m=3.0,
        clock_prior_m=100.0,
        station_sigma_m=0.5,
        inflation=2.0,
        min_delta_udre=least_delta,
    )
    (sigma_m,), (shapes,) = udre_bounds(tracks, 1, 30, model)
    is_monitored = np.isfinite(sigma_m)
    np.testing.assert_array_equal(is_monitored, np.bincount(tracks.sat, minlength=30) >= 3)

    random = np.random.default_rng(0)
    lat_deg = random.uniform(-90, 90, 400)
    lon_deg = random.uniform(-180, 180, 400)
    lines, local = user_oracle.geometry(lat_deg, lon_deg, ORBITS.position_m(EPOCHS_S)[0])
    prior = np.diag([1 / 9, 1 / 9, 1 / 9, 1e-4])
    ratios = []
    for sat in np.flatnonzero(is_monitored):
        of_sat = tracks.select(tracks.sat == sat)
        rows = np.column_stack([of_sat.direction, np.ones(len(of_sat.sat))])
        weighted = rows / np.sqrt(of_sat.sigma_m**2 + 0.25)[:, None]
        covariance_m2 = np.linalg.inv(weighted.T @ weighted + prior)

        sees_it = local[:, sat, 2] > 0
        users = np.column_stack([lines[:, sat], np.ones(400)])[sees_it]
        bound_m = sigma_m[sat] * np.sqrt((users @ shapes[sat] * users).sum(axis=1))
        formal_m = np.sqrt((users @ covariance_m2 * users).sum(axis=1))
        ratios.extend(bound_m / (2 * formal_m))
    assert min(ratios) >= 1 - 1e-9
    assert np.median(ratios) < 1.15
