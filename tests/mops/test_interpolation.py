import numba
import numpy as np
import pytest

import svsim
from svsim.kernels.lanes import WIDTH, load, store
from svsim.mops.bands import standard_points
from svsim.mops.interpolation import (
    ABSENT,
    SHEET_SHAPE,
    fill_sheet,
    interpolate_grid,
    interpolate_whole_cells,
    sheet_nodes,
)

SQUARE = {(30, -100): 1.0, (30, -95): 2.0, (35, -100): 4.0, (35, -95): 8.0}


def at(grid, lat, lon):
    nodes = sheet_nodes(*np.transpose(list(grid)))
    values = np.array(list(grid.values()))
    return float(interpolate_grid(nodes, values, lat, lon))


def without(grid, point):
    return {place: value for place, value in grid.items() if place != point}


def test_four_corners_are_bilinear():
    assert at(SQUARE, 31, -98) == pytest.approx(0.48 * 1 + 0.32 * 2 + 0.12 * 4 + 0.08 * 8)


@pytest.mark.parametrize("grid", [without(SQUARE, (35, -95)), SQUARE | {(35, -95): np.nan}])
def test_three_corners_serve_only_their_triangle(grid):
    assert at(grid, 31, -98) == pytest.approx(0.4 * 1 + 0.4 * 2 + 0.2 * 4)
    assert np.isnan(at(grid, 34, -96))


def test_the_mask_chooses_the_cell_and_monitoring_does_not():
    wide = {(25, -100): 10.0, (25, -90): 10.0, (35, -100): 10.0, (35, -90): 10.0}
    assert at(wide, 31, -98) == pytest.approx(10)
    assert np.isnan(at(wide | {(30, -100): np.nan, (30, -95): np.nan, (35, -95): 1.0}, 31, -98))


@pytest.mark.parametrize(("south", "west"), [(25, -100), (25, -105), (30, -100), (30, -105)])
def test_each_of_the_four_wide_cells_serves(south, west):
    cell = {(south + up, west + east): float(up) for up in (0, 10) for east in (0, 10)}
    assert at(cell, 31, -98) == pytest.approx(31 - south)


def test_do_not_use_drops_the_satellite_even_where_a_triangle_would_serve():
    assert np.isnan(at(SQUARE | {(35, -95): np.inf}, 31, -98))


def test_cell_across_180():
    grid = {(0, 175): 0.0, (5, 175): 0.0, (0, -180): 5.0, (5, -180): 5.0}
    assert at(grid, 2, 178) == at(grid, 2, -182) == pytest.approx(3)


def test_the_whole_grid_serves_everywhere_and_reproduces_latitude():
    points = np.array(standard_points(), float)
    random = np.random.default_rng(0)
    lat = random.uniform(-90, 90, 20000)
    lon = random.uniform(-180, 180, 20000)
    found = interpolate_grid(sheet_nodes(*points.T), points[:, 0], lat, lon)
    np.testing.assert_allclose(found, np.clip(lat, -85, 85), atol=1e-9)


@pytest.mark.parametrize(("sign", "first"), [(1, 0), (-1, 40)])
def test_polar_cap(sign, first):
    ring = {(85 * sign, first + 90 * quarter): 10.0**quarter for quarter in range(4)}
    y = 0.2
    x = 30 / 90 * (1 - 2 * y) + y
    weights = [(1 - x) * (1 - y), x * (1 - y), x * y, (1 - x) * y]
    assert at(ring, 87 * sign, first + 30) == pytest.approx(np.dot(weights, [1, 10, 100, 1000]))


def test_between_75_and_85_all_four_must_be_monitored():
    grid = {(75, 20): 1.0, (75, 30): 2.0, (85, 0): 10.0, (85, 90): 19.0}
    assert at(grid, 77, 24) == pytest.approx(0.8 * 1.4 + 0.2 * 12.4)
    assert at(grid | {(85, 30): 40.0}, 77, 24) == pytest.approx(0.8 * 1.4 + 0.2 * 34)
    assert np.isnan(at(grid | {(85, 90): np.nan}, 75.1, 20.1))


def test_a_whole_10_degree_square_comes_before_any_triangle():
    lat_deg = [35, 35, 45, 30, 30, 40, 40]
    lon_deg = [-100, -90, -100, -100, -90, -100, -90]
    values = [100, 100, 100, 1, 1, 1, 1]
    assert svsim.iono.interpolate_grid(lat_deg, lon_deg, values, 36, -93) == pytest.approx(1)


@numba.njit
def eight_at_once(nodes, values, points_deg):
    sheet = np.full(SHEET_SHAPE, ABSENT)
    found = np.empty((len(points_deg), WIDTH))
    fill_sheet(sheet, nodes, values)
    for group in range(len(points_deg)):
        lat_deg = load(points_deg, (group, 0))
        lon_deg = load(points_deg, (group, 1))
        store(found, (group,), interpolate_whole_cells(sheet, lat_deg, lon_deg))
    return found


@pytest.mark.parametrize(
    ("in_mask", "monitored"),
    [(1, 1), (1, 0.6), (0.6, 1), (0.4, 0.7), (0.8, 0.3)],
)
def test_the_shortcut_for_whole_cells_changes_nothing(in_mask, monitored):
    random = np.random.default_rng(0)
    points = np.array(standard_points())[random.random(len(standard_points())) < in_mask]
    is_monitored = random.random(len(points)) < monitored
    values = np.where(is_monitored, random.uniform(1, 9, len(points)), np.nan)
    values[::37] = np.inf
    nodes = sheet_nodes(*points.T)
    at_deg = random.uniform([[-90], [-180]], [[90], [180]], (20_000, 2, WIDTH))
    quick = eight_at_once(nodes, values, at_deg)
    expected = interpolate_grid(nodes, values, at_deg[:, 0], at_deg[:, 1])
    decided = quick != ABSENT
    assert 0.1 < decided.mean() < 0.9
    quick[np.isinf(quick)] = np.nan
    np.testing.assert_allclose(quick[decided], expected[decided], rtol=1e-12)
