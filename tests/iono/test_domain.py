import numpy as np
import pytest

from svsim.errors import InputError
from svsim.geometry.frames import SHELL_RADIUS_KM
from svsim.iono.domain import DomainRule, WedgeRule, wedge_spread
from tests.support.layouts import centred, scatter


@pytest.mark.parametrize(("count", "reach_deg"), [(300, 8), (200, 25), (40, 30), (14, 30)])
def test_domains_match_sorting(count, reach_deg):
    random = np.random.default_rng(count)
    points = scatter(random, count, reach_deg=reach_deg)
    lat_deg = random.uniform(30, 50, 20)
    lon_deg = random.uniform(-110, -90, 20)
    axes, domains = centred(points, lat_deg, lon_deg, DomainRule())
    for number, (east, north, up) in enumerate(axes):
        distance_km = np.linalg.norm(points.position_km - SHELL_RADIUS_KM * up, axis=1)
        thirtieth_km = np.sort(distance_km)[29] if count >= 30 else np.inf
        radius_km = np.clip(thirtieth_km, 800, 2100)
        inside = np.flatnonzero(distance_km <= radius_km + 1e-9)
        members = domains.members[domains.start[number] : domains.start[number + 1]].tolist()
        assert members == (inside.tolist() if len(inside) >= 10 else [])
        if members:
            mean_km = points.position_km[inside].mean(axis=0)
            centroid_km = np.hypot(east @ mean_km, north @ mean_km)
            assert domains.radius_km[number] == pytest.approx(radius_km)
            assert domains.relative_centroid[number] == pytest.approx(centroid_km / radius_km)


def spread_of(points):
    return wedge_spread(points.position_km, *centred(points), WedgeRule())[0]


@pytest.mark.parametrize("seed", range(20))
def test_wedge_spread_matches_the_exact_union(seed):
    points = scatter(np.random.default_rng(seed), 5 + 3 * seed)
    axes, _ = centred(points)
    east, north, up = axes[0]
    offset_km = points.position_km - SHELL_RADIUS_KM * up
    # Angles are in turns.
    middle = np.arctan2(offset_km @ east, offset_km @ north) / (2 * np.pi) % 1
    half = 0.5 / (30 + (np.linalg.norm(offset_km, axis=1) / 300) ** 2)
    wedges = []
    for turn in (-1, 0, 1, 2):
        wedges += zip(middle - half + turn, middle + half + turn, strict=True)

    gaps = []
    reach = 0.0
    for low, high in sorted(wedges):
        if min(low, 1) > reach:
            gaps.append(min(low, 1) - reach)
        reach = max(reach, high)
    # Each gap is measured to within one spoke, and the errors mostly cancel.
    assert abs(spread_of(points) - sum(gaps)) <= np.sqrt(len(gaps)) / 360


def test_wedge_spread_never_worsens_when_a_point_is_added():
    points = scatter(np.random.default_rng(0), 80)
    steps = np.diff([spread_of(points.select(slice(count))) for count in range(4, 81)])
    assert steps.max() <= 0
    assert steps.min() < 0


def test_a_fit_of_too_many_rays_is_refused():
    with pytest.raises(InputError, match="limit is 2000"):
        centred(scatter(np.random.default_rng(0), 2001))
