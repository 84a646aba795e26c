import numpy as np
import pytest
import shapely

from svsim.errors import InputError
from svsim.geometry.regions import UserGrid, area_sr, enclosing_bounds, region_inside
from svsim.io.builtin import builtin_files
from svsim.io.regions import read_region


def band_sr(south, north, width):
    return np.radians(width) * (np.sin(np.radians(north)) - np.sin(np.radians(south)))


@pytest.mark.parametrize(
    ("name", "million_km2"),
    [("conus", 7.9), ("alaska", 1.5), ("mexico", 1.96), ("japan", 0.37), ("world", 510)],
)
def test_builtin_regions_have_the_area_of_the_atlas(name, million_km2):
    region = read_region(builtin_files("regions")[name])
    assert area_sr(region) * 6.371**2 == pytest.approx(million_km2, rel=0.04)


def equal_area(corners_deg):
    lon_rad, lat_rad = np.radians(corners_deg).T
    return np.column_stack([lon_rad, np.sin(lat_rad)])


def test_cell_areas_match_clipping_each_cell():
    outline = [(-20.3, 10), (31, 14.2), (7, 55), (7, 31)]
    hole = [(6, 15), (12, 15), (12, 21)]
    region = shapely.Polygon(outline, [hole])
    grid = UserGrid.within((-10, 40, 12, 44), 4)
    lat, lon = grid.cell_edges_deg()
    cells = shapely.box(lon[:-1], lat[:-1, None], lon[1:], lat[1:, None])
    parts = shapely.segmentize(shapely.intersection(cells, region), 0.01)
    expected = shapely.area(shapely.transform(parts, equal_area))
    np.testing.assert_allclose(grid.cell_areas_sr(region), expected, atol=1e-9)


def test_region_across_180():
    region = region_inside(np.array([10.0, 10, 20, 20]), np.array([170.0, -170, -170, 170]))
    assert enclosing_bounds([region], 5) == (170, 190, 10, 20)
    areas_sr = UserGrid.within((170, 190, 10, 20), 5).cell_areas_sr(region)
    assert areas_sr.sum() == pytest.approx(band_sr(10, 20, 20))


@pytest.mark.parametrize("sign", [1, -1])
def test_region_round_a_pole(sign):
    region = region_inside(np.full(4, 70.0 * sign), np.array([0.0, 90, 180, -90]))
    assert area_sr(region) == pytest.approx(band_sr(70, 90, 360))


def test_a_world_grid_counts_no_place_twice():
    areas_sr = UserGrid.within((-180, 180, -90, 90), 10).cell_areas_sr()
    assert areas_sr.sum() == pytest.approx(4 * np.pi)


def test_corners_out_of_order_are_refused():
    with pytest.raises(InputError, match="crosses itself"):
        region_inside(np.array([0.0, 10, 0, 10]), np.array([0.0, 10, 10, 0]))
