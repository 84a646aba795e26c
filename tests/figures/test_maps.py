import json

import cartopy.crs as ccrs
import numpy as np
import pytest
import shapely
from matplotlib.figure import Figure

import svsim
from svsim.figures.boundaries import write_boundaries
from svsim.figures.scales import AVAILABILITY
from svsim.figures.surface import Surface


@pytest.fixture(scope="module")
def pacific(small):
    return svsim.run(
        small({"users.bounds": [160, 230, 35, 70], "users.step_deg": 2.5, "time.step_s": 600})
    )


@pytest.mark.parametrize("seed", range(5))
def test_contours_claim_nothing_that_the_nearest_points_lack(seed):
    random = np.random.default_rng(seed)
    values, at = (
        random.choice([np.nan, 40, 98.9, 99, 100, 100], (9, 9)),
        random.uniform(0, 8, (2, 20000)),
    )
    position, margin = Surface(np.arange(9.0), np.arange(9.0), *at).sample(
        AVAILABILITY.positions(values)
    )
    (row, column), shown = at.astype(int), margin > 0
    best = np.fmax.reduce([values[row + up, column + east] for up in (0, 1) for east in (0, 1)])
    assert not np.isnan(values[tuple(np.rint(at).astype(int))][shown]).any()
    assert (best[served := shown & (position > 6)] >= 99).all() and served.mean() > 0.1


def test_boundaries_hold_exactly_the_served_points_and_are_cut_at_180(pacific, tmp_path):
    write_boundaries(pacific, tmp_path / "own.geojson")
    features = json.loads((tmp_path / "own.geojson").read_text())["features"]
    lon_deg, lat_deg = np.meshgrid((pacific.lon + 180) % 360 - 180, pacific.lat)
    assert len(features) == 6
    for feature in features:
        area, about = shapely.geometry.shape(feature["geometry"]), feature["properties"]
        served = pacific.availability.sel(service=about["service"]).values >= about["availability"]
        assert (
            area.is_valid
            and area.bounds[0] == -180
            and area.bounds[2] == 180
            and 0.1 < served.mean() < 0.9
        )
        assert (shapely.intersects_xy(area, lon_deg, lat_deg) == served).all()


@pytest.mark.parametrize("what", ["headline", "LPV", "vpl", "give", "cause"])
def test_one_map_goes_on_the_users_own_axes(pacific, what):
    own, other = Figure().subplots(1, 2)
    assert svsim.plot_map(pacific, what, ax=own) is own
    assert own.get_title() and own.has_data() and not other.has_data()
    assert "not computed" in [text.get_text() for text in own.get_legend().get_texts()]


def test_cells_are_an_option_and_cartopy_keeps_its_projection(pacific):
    smooth, cells = Figure().subplots(1, 2, subplot_kw={"projection": ccrs.PlateCarree(180)})
    svsim.plot_map(pacific, "LPV", ax=smooth), svsim.plot_map(pacific, "LPV", ax=cells, cells=True)
    assert (
        not smooth.images
        and cells.images
        and smooth.get_xlim() == pytest.approx((-21.25, 51.25), abs=1)
    )
    with pytest.raises(svsim.InputError, match="no map of LVP"):
        svsim.plot_map(pacific, "LVP")


def test_vector_formats_on_request(command, tmp_path):
    words = (
        "--set",
        "time.duration_s=300",
        "--set",
        "users.step_deg=10",
        "--over",
        "users.mask_deg=[5,9]",
    )
    assert (
        command(
            "sweep", "waas", *words, "--format", "svg", "--format", "pdf", "-o", "out"
        ).exit_code
        == 0
    )
    assert (pictures := list((tmp_path / "out").glob("*.png")))
    assert all(b"<svg" in own.with_suffix(".svg").read_bytes() for own in pictures)
    assert all(own.with_suffix(".pdf").read_bytes().startswith(b"%PDF") for own in pictures)
    assert command("plot", "out", "--format", "gif").exit_code == 2
