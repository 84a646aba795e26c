import numpy as np

from svsim.geometry.frames import lat_lon_deg, local_axes
from svsim.geometry.sight import angles_deg, look, pierce_at
from svsim.geometry.sites import Sites
from tests.support import files, user_oracle


def test_pierce_points_match_the_standards_arcsine_form():
    random = np.random.default_rng(0)
    lat = random.uniform(-60, 60, 21)
    lon = random.uniform(-150, 150, 21)
    position_m = files.gps().position_m(np.array([1.3e9]))
    sites = Sites(lat, lon, np.zeros(21))
    sight = look(sites, position_m)
    local = user_oracle.geometry(lat, lon, position_m[0])[1]
    seen = local[..., 2] > 0
    np.testing.assert_allclose(sight.sin_elevation[0].T, local[..., 2], atol=1e-12)
    found_deg = lat_lon_deg(sight.pierce_point[0])
    expected_deg = user_oracle.pierce_deg(lat, lon, local)
    for found, expected in zip(found_deg, expected_deg, strict=True):
        np.testing.assert_allclose(found.T[seen], expected[seen], atol=1e-9)
    obliquity, point = pierce_at(sites.axes, *angles_deg(sites.axes, sight.direction[0, 0]))
    np.testing.assert_allclose(point[seen[:, 0]], sight.pierce_point[0, 0, seen[:, 0]], atol=1e-12)
    np.testing.assert_allclose(obliquity, sight.obliquity[0, 0])


def test_a_pierce_point_beyond_the_pole():
    central_deg = 80 - np.degrees(np.arcsin(6378.137 / 6728.137 * np.cos(np.radians(10))))
    _, point = pierce_at(local_axes([85.0], [30.0]), np.array([0.0]), np.array([10.0]))
    np.testing.assert_allclose(np.ravel(lat_lon_deg(point)), [95 - central_deg, -150])
