"""The equatorial stress case, against values worked out by hand."""

from dataclasses import replace

import numpy as np
import pytest

import svsim
from svsim.geometry.frames import local_axes, unit_vector
from svsim.geometry.gpstime import gps_seconds
from svsim.geometry.magnetic import MagneticMap
from svsim.io.magnetic import magnetic_map
from svsim.truth.background import Diurnal
from svsim.truth.equatorial import Bubbles, Equatorial
from tests.support.equatorial_days import DAYS, residuals_m

KM_PER_DEG = 6728.137 * np.pi / 180
LAT_DEG, LON_DEG = np.mgrid[-90:91:2, -180:180:2]
ALIGNED = MagneticMap(unit_vector(LAT_DEG, LON_DEG))
UNIFORM = Equatorial(Diurnal(5, 5), crest_m=0, magnetic=ALIGNED, seed=0)
HOUR_S = 3600.0


def with_one_bubble(sky, centre_km=0.0, top_km=1000.0):
    """It is 200 km wide, and the others have no width."""
    sky = replace(sky)
    widths_km = np.append(200.0, np.full(46, -100.0))
    vars(sky)["bubbles"] = Bubbles(
        centre_km + np.arange(47) * 899.45, widths_km, np.full(47, top_km)
    )
    return sky


def depleted_deg(sky, time_s, lat_deg=0.0):
    """The longitudes at which the lowest shell is at least half emptied."""
    lon_deg = np.arange(-180, 180, 0.01)
    return lon_deg[sky.shell_delay_m(time_s, unit_vector(lat_deg, lon_deg), 250) < 5 * 0.6]


@pytest.mark.parametrize("elevation_deg", [5, 30, 90])
def test_four_shells_of_a_uniform_sky_give_their_weighted_obliquity(elevation_deg):
    east, _, up = local_axes(0.0, 0.0)
    elevation = np.radians(elevation_deg)
    direction = np.cos(elevation) * east + np.sin(elevation) * up
    sines = 6378.137 / (6378.137 + np.array([250, 375, 525, 800])) * np.cos(elevation)
    obliquity = np.dot([0.20, 0.41, 0.29, 0.10], 1 / np.sqrt(1 - sines**2))
    assert UNIFORM.slant_delay_m(12 * HOUR_S, up[None], direction[None]) == pytest.approx(
        5 * obliquity
    )


def test_each_shell_is_read_at_its_own_pierce_point():
    """At 20:00 a ray goes north at 10° from the equator, through the crest at 13°N."""
    _, north, up = local_axes(0.0, 0.0)
    elevation = np.radians(10)
    zeniths = np.arcsin(6378.137 / (6378.137 + np.array([250, 375, 525, 800])) * np.cos(elevation))
    lat_deg = 80 - np.degrees(zeniths)
    crests_m = 10 * np.exp(-(((lat_deg - 13) / 4.5) ** 2) / 2)
    sky = with_one_bubble(replace(UNIFORM, bulge=Diurnal(0, 0), crest_m=10))
    direction = np.cos(elevation) * north + np.sin(elevation) * up
    expected_m = np.dot([0.20, 0.41, 0.29, 0.10], crests_m / np.cos(zeniths))
    assert sky.slant_delay_m(20 * HOUR_S, up[None], direction[None]) == pytest.approx(
        expected_m, rel=1e-3
    )


def test_a_bubble_is_as_wide_as_drawn_and_drifts_east_at_100_m_s():
    sky = with_one_bubble(UNIFORM)
    for hour in (17, 18):  # It is then 52° and 55° east, where it is evening.
        lon_deg = depleted_deg(sky, hour * HOUR_S)
        assert lon_deg.mean() * KM_PER_DEG == pytest.approx(hour * 360, abs=2)
        assert np.ptp(lon_deg) * KM_PER_DEG == pytest.approx(200, abs=3)


def test_a_bubble_follows_the_field_and_ends_where_its_top_does():
    """Magnetic longitude gains 1° for every 2° north. A top of 1,000 km ends at 18.6° on 250 km."""
    slanted = MagneticMap(unit_vector(LAT_DEG, LON_DEG + LAT_DEG / 2))
    sky = with_one_bubble(replace(UNIFORM, magnetic=slanted))
    on_equator_deg = depleted_deg(sky, 18 * HOUR_S).mean()
    assert depleted_deg(sky, 18 * HOUR_S, 10).mean() == pytest.approx(on_equator_deg - 5, abs=0.02)
    assert np.degrees(np.arccos(np.sqrt(6628.137 / 7378.137))) == pytest.approx(18.6, abs=0.05)
    assert [len(depleted_deg(sky, 18 * HOUR_S, lat)) > 0 for lat in (-18.4, 18.4, 18.8)] == [
        1,
        1,
        0,
    ]


@pytest.mark.parametrize(
    ("hour", "depth"), [(18.9, 0), (19.5, 0.4), (20, 0.8), (24, 0.8), (25, 0.4), (26.1, 0), (12, 0)]
)
def test_bubbles_grow_from_19_h_and_are_gone_by_02_h(hour, depth):
    lon_deg = np.arange(-180, 180, 0.25)
    least_m = min(
        UNIFORM.shell_delay_m((hour - lon / 15) * HOUR_S, unit_vector([0.0], [lon]), 250).item()
        for lon in lon_deg[:80]
    )
    assert least_m == pytest.approx(5 * (1 - depth))


def test_the_drawn_bubbles_lie_within_their_ranges_and_follow_the_seed():
    bubbles = Bubbles.drawn(1)
    assert np.diff(bubbles.centre_km).mean() == pytest.approx(900, abs=12)
    assert 100 <= bubbles.width_km.min() < 130 < 270 < bubbles.width_km.max() <= 300
    assert 720 <= bubbles.top_km.min() < bubbles.top_km.max() <= 1680
    assert not np.isin(Bubbles.drawn(2).centre_km, bubbles.centre_km).any()


@pytest.mark.parametrize(
    ("place_deg", "magnetic_deg"),
    [((-11.95, -76.87), 0), ((8.5, 76.9), 0.5), ((9.0, 38.8), 1), ((-22.7, -45.0), -20.5)],
)
def test_observatories_on_the_dip_equator_and_under_the_crest(place_deg, magnetic_deg):
    """Jicamarca, Thumba and Addis Ababa were sited on it. Cachoeira Paulista is near the crest."""
    lat_deg, _ = magnetic_map(gps_seconds("2020-01-01")).lat_lon_deg(*place_deg)
    assert lat_deg == pytest.approx(magnetic_deg, abs=2)


def test_stations_and_users_see_the_same_sky(small):
    """Without noise, users' errors are those of the grid, and far above a quiet sky's."""
    brazil = {
        "ground.stations": None,
        "ground.udre_only": [],
        "ground.add_stations": [
            {"name": f"{lat} {lon}", "lat_deg": lat, "lon_deg": lon}
            for lat in range(-25, 0, 6)
            for lon in range(-60, -35, 6)
        ],
        "ground.igps": "auto",
        "space.geos": [{"prn": 131, "lon_deg": -50}],
        "users.bounds": [-55, -45, -20, -10],
        "time.duration_s": 900,
    }
    stressed = svsim.run(small(brazil | {"truth.equatorial": "high", "iono.detectors": []}))
    with pytest.warns(svsim.SvsimWarning, match="magnetic equator"):
        quiet = svsim.run(small(brazil | {"truth.model": "synthetic"}))
    assert stressed.chi2.mean() > 10 * quiet.chi2.mean()
    assert abs(stressed.vertical_error).mean() > 2 * abs(quiet.vertical_error).mean()
    assert "no prediction" in stressed.notes


@pytest.mark.examples
@pytest.mark.parametrize("day", DAYS)
def test_residuals_are_within_a_factor_of_1_5_of_the_days_that_they_were_tuned_on(
    shared, day, tmp_path
):
    real_m, plain_m, *by_seed_m = residuals_m(shared, day, tmp_path)
    stressed_m = np.mean(by_seed_m, axis=0)
    assert (abs(np.log(stressed_m / real_m)) < np.log(1.5)).all()
    assert (real_m / plain_m > 1.5).all()
