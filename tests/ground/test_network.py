import numpy as np
import pytest

from svsim.geometry.gpstime import gps_seconds
from svsim.ground.network import Network, pierce_points, track
from svsim.ground.outages import Outage
from svsim.ground.udre import UdreModel, udre_bounds
from svsim.io.builtin import builtin_files
from svsim.io.sites import read_sites
from tests.support import files, user_oracle

STATIONS, ORBITS, NOW_S = (
    read_sites(builtin_files("stations")["waas"]),
    files.gps(),
    gps_seconds("2020-01-01T05:01:40"),
)


def tracks_of(network):
    return track(network, ORBITS, np.array([NOW_S]), ORBITS.position_m(np.array([NOW_S])))


def test_noise_follows_the_time_since_the_satellite_rose():
    tracks, past_s = tracks_of(Network(STATIONS)), np.arange(0, 12100, 10.0)
    own = tracks.select(tracks.station == 1)
    sines = np.array(
        [
            user_oracle.geometry(STATIONS.lat_deg[1:2], STATIONS.lon_deg[1:2], at)[1][0, :, 2]
            for at in ORBITS.position_m(NOW_S - past_s)
        ]
    )
    up = np.vstack([sines >= np.sin(np.radians(5)), np.zeros(30, bool)])
    assert own.sat.tolist() == np.flatnonzero(up[0]).tolist()
    np.testing.assert_allclose(
        own.sigma_m, 2 * 0.1 ** np.minimum(10 * up.argmin(axis=0)[own.sat] / 12000, 1), rtol=0.005
    )


def test_tracks_end_during_an_outage_and_begin_afresh_after_it():
    outages = Outage(STATIONS.names[0], NOW_S - 70, NOW_S - 60), Outage(STATIONS.names[1], NOW_S)
    tracks = tracks_of(Network(STATIONS, station_outages=outages))
    assert 1 not in tracks.station
    assert tracks.sigma_m[tracks.station == 0].min() == pytest.approx(2 * 0.1 ** (60 / 12000))


def test_biases_are_common_to_a_station_and_to_a_satellite():
    tracks = tracks_of(network := Network(STATIONS))
    slant_m2 = pierce_points(tracks, network, np.array([NOW_S]))[
        0
    ].noise_covariance_m2() * np.outer(tracks.obliquity, tracks.obliquity)
    shared_m2 = 0.01 * np.equal.outer(tracks.station, tracks.station) + 0.01 * np.equal.outer(
        tracks.sat, tracks.sat
    )
    np.testing.assert_allclose(slant_m2, shared_m2 + np.diag(tracks.sigma_m**2), atol=1e-12)


@pytest.mark.parametrize("least_delta", [1.0, 0.54])
def test_udre_with_type_28_bounds_the_range_error_tightly_for_every_user(least_delta):
    tracks, random = tracks_of(Network(STATIONS)), np.random.default_rng(0)
    sigma_m, shapes = udre_bounds(
        tracks, 1, 30, UdreModel(3.0, 100.0, 0.5, 2.0, min_delta_udre=least_delta)
    )
    np.testing.assert_array_equal(
        np.isfinite(sigma_m[0]), np.bincount(tracks.sat, minlength=30) >= 3
    )
    lines, local = user_oracle.geometry(
        random.uniform(-90, 90, 400),
        random.uniform(-180, 180, 400),
        ORBITS.position_m(np.array([NOW_S]))[0],
    )
    ratios = []
    for sat in np.flatnonzero(np.isfinite(sigma_m[0])):
        own = tracks.select(tracks.sat == sat)
        g = (
            np.column_stack([own.direction, np.ones(len(own.sat))])
            / np.sqrt(own.sigma_m**2 + 0.25)[:, None]
        )
        covariance_m2 = np.linalg.inv(g.T @ g + np.diag([1 / 9, 1 / 9, 1 / 9, 1e-4]))
        users = np.column_stack([lines[:, sat], np.ones(400)])[local[:, sat, 2] > 0]
        ratios += list(
            sigma_m[0, sat]
            / 2
            * np.sqrt(
                ((users @ shapes[0, sat]) * users).sum(1) / ((users @ covariance_m2) * users).sum(1)
            )
        )
    assert min(ratios) >= 1 - 1e-9
    assert np.median(ratios) < 1.15
