from dataclasses import replace

import numpy as np
import pytest

import svsim
from svsim.geometry.frames import unit_vector
from svsim.geometry.orbits import walker
from svsim.geometry.sites import Sites
from svsim.mops.bands import standard_points
from svsim.mops.broadcast import Broadcast
from svsim.mops.indices import GIVE_VARIANCE_M2, udre_sigmas_m
from svsim.protection.budget import Receiver, airborne_variance_m2, geo_variance_m2
from svsim.protection.levels import protection_levels_m
from svsim.protection.sky import make_sky
from svsim.protection.user_rays import UserRays
from tests.support import files, user_oracle


class Case:
    """Random bounds for GPS, a second constellation and a GEO, over users who see that GEO."""

    def __init__(self, seed):
        random = np.random.default_rng(seed)
        time_s = np.array([1.26e9 + 977 * seed])
        gps = files.gps()
        galileo = walker("E", (24, 3, 1), altitude_km=23222, inclination_deg=56, epoch_s=0)
        geo_m = 42164e3 * unit_vector(0.0, [[170.0]])
        self.position_m = np.hstack([gps.position_m(time_s), galileo.position_m(time_s), geo_m])
        self.users = Sites(random.uniform(-40, 40, 45), random.uniform(130, 210, 45), np.zeros(45))

        factor = random.normal(0, 0.7, (1, 55, 4, 4))
        lacks_type_28 = random.random((1, 55, 1, 1)) < 0.3
        igp_lat_deg, igp_lon_deg = np.array(standard_points(), float).T
        self.broadcast = Broadcast(
            sats=(*gps.names, *galileo.names, "S31"),
            udrei=random.integers(3, 16, (1, 55), np.uint8),
            mt28_covariance=np.where(lacks_type_28, np.nan, factor @ factor.mT),
            igp_lat_deg=igp_lat_deg,
            igp_lon_deg=igp_lon_deg,
            givei=random.integers(5, 15, (1, len(igp_lat_deg)), np.uint8),
        )

    def sky(self, **changes):
        return make_sky(replace(self.broadcast, **changes), self.position_m, Receiver())

    def design(self, added_m=0.0):
        broadcast = self.broadcast
        row = (broadcast.igp_lat_deg / 5 + 18).astype(int)
        column = (broadcast.igp_lon_deg / 5 + 36).astype(int)
        give_m2 = np.full((37, 72), np.nan)
        give_m2[row, column] = GIVE_VARIANCE_M2[broadcast.givei[0]]
        udrei = broadcast.udrei[0]
        return user_oracle.design(
            lat_deg=self.users.lat_deg,
            lon_deg=self.users.lon_deg,
            position_m=self.position_m[0],
            systems=[name.startswith("E") for name in broadcast.sats],
            sigma_udre_m=np.where(udrei < 12, udre_sigmas_m()[udrei], np.nan),
            mt28=broadcast.mt28_covariance[0],
            give_m2=give_m2,
            added_m=added_m,
        )


@pytest.mark.parametrize("seed", range(6))
def test_levels_and_dilutions_match_the_plain_oracle(seed):
    case = Case(seed)
    found = protection_levels_m(case.sky(), case.users, dop=True)[:, 0]
    g, weights = case.design()
    np.testing.assert_allclose(found[:2], user_oracle.levels_m(g, weights), rtol=1e-5)
    unweighted = user_oracle.covariance(g, 1.0 * (weights > 0))
    sums = np.cumsum(np.diagonal(unweighted, axis1=1, axis2=2), axis=1)
    np.testing.assert_allclose(found[2:], np.sqrt(sums[:, [1, 2, 4]].T), rtol=1e-5)


def test_degradation_terms_add_to_sigma():
    case = Case(0)
    sky = case.sky(degradation=np.tile([0, 0.7, 0], (1, 55, 1)))
    np.testing.assert_allclose(
        protection_levels_m(sky, case.users)[:, 0],
        user_oracle.levels_m(*case.design(0.7)),
        rtol=1e-5,
    )


def test_position_errors_are_the_weighted_solution():
    case = Case(1)
    errors_m = np.random.default_rng(0).normal(size=(45, 55))
    g, weights = case.design()
    covariance_m2 = user_oracle.covariance(g, weights)
    east_m, north_m, up_m, *_ = np.einsum("uij,usj,us->iu", covariance_m2, g, weights * errors_m)

    rays = UserRays(case.sky(), case.users, 0)
    _, _, vertical_m, horizontal_m = rays.solve(errors_m[rays.user, rays.sat])
    np.testing.assert_allclose(vertical_m, up_m, atol=1e-4)
    np.testing.assert_allclose(horizontal_m, np.hypot(east_m, north_m), atol=1e-4)


@pytest.mark.parametrize("seed", range(8))
def test_adding_a_satellite_never_raises_a_level(seed):
    case = Case(seed)
    udrei = np.full((1, 55), 14, np.uint8)
    before_m = np.full((2, 1, 45), np.inf)
    for sat in np.random.default_rng(seed).permutation(55):
        udrei[0, sat] = 3 + sat % 9
        after_m = np.nan_to_num(protection_levels_m(case.sky(udrei=udrei), case.users), nan=np.inf)
        assert (after_m <= before_m * (1 + 1e-5)).all()
        before_m = after_m
    assert np.isfinite(before_m).all()


def test_service_needs_a_geo_above_the_mask_even_one_that_does_not_range():
    case = Case(0)
    users = Sites(np.zeros(2), np.array([170 - 76.0, 170 - 77.0]), np.zeros(2))
    sky = case.sky(udrei=np.array([[5] * 54 + [15]], np.uint8))
    vpl_m = protection_levels_m(sky, users)[0, 0]
    assert np.isfinite(vpl_m).tolist() == [True, False]


def test_type_27_takes_the_highest_priority_and_on_a_tie_the_lower_factor():
    case = Case(0)
    regions = [
        [-90, -180, 90, 180, 1, -1, 10],
        [0, 150, 30, 170, 1, 0, 2],
        [20, 150, 30, 170, 1, 0, 1.5],
        [0, 150, 10, 160, 0, 1, 4],
    ]
    users = Sites(
        lat_deg=np.array([35.0, 15, 25, 2, 8, 0]),
        lon_deg=np.array([160.0, 160, 160, 158, 152, 170]),
        height_m=np.zeros(6),
    )
    no_type_28 = np.full((1, 55, 4, 4), np.nan)
    sky = case.sky(mt27_regions=np.array([regions], float), mt28_covariance=no_type_28)
    found_m = protection_levels_m(sky, users)[0, 0]
    for user, delta in enumerate([10, 2, 1.5, 4, 2, 2]):
        same = case.sky(mt28_covariance=np.tile(np.diag([0, 0, 0, delta**2]), (1, 55, 1, 1)))
        assert found_m[user] == pytest.approx(protection_levels_m(same, users)[0, 0, user])


def test_glabs_airborne_model_and_a_geos_own_noise(small):
    variance_m2 = airborne_variance_m2(np.array(10.0), Receiver("glab", dual_frequency=True))
    assert variance_m2 == pytest.approx(0.4**2 + 2.59**2 * (0.13 + 0.53 / np.e) ** 2)
    assert geo_variance_m2(Receiver("aad-a", geo_noise_m=1.8)) == pytest.approx(1.8**2 - 0.36**2)
    deaf = [geo.model_dump() | {"ranging": False} for geo in small().space.geos]
    plain_m = svsim.run(small()).vpl
    noisy_m = svsim.run(small({"users.geo_noise_m": 1.8})).vpl
    without_m = svsim.run(small({"space.geos": deaf})).vpl
    assert (plain_m <= noisy_m).all()
    assert (plain_m < noisy_m).any()
    assert (noisy_m <= without_m).all()
