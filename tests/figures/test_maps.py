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
    settings = {"users.bounds": [160, 230, 35, 70], "users.step_deg": 2.5, "time.step_s": 600}
    return svsim.run(small(settings))


@pytest.mark.parametrize("seed", range(5))
def test_contours_claim_nothing_that_the_nearest_points_lack(seed):
    random = np.random.default_rng(seed)
    values = random.choice([np.nan, 40, 98.9, 99, 100, 100], (9, 9))
    places = random.uniform(0, 8, (2, 20000))
    surface = Surface(np.arange(9.0), np.arange(9.0), *places)
    position, margin = surface.sample(AVAILABILITY.positions(values))
    shown = margin > 0

    nearest = values[tuple(np.rint(places).astype(int))]
    assert not np.isnan(nearest[shown]).any()

    row, column = places.astype(int)
    corners = [values[row + up, column + east] for up in (0, 1) for east in (0, 1)]
    best = np.fmax.reduce(corners)
    served = shown & (position > 6)
    assert (best[served] >= 99).all()
    assert served.mean() > 0.1


def test_boundaries_hold_exactly_the_served_points_and_are_cut_at_180(pacific, tmp_path):
    path = tmp_path / "boundaries.geojson"
    write_boundaries(pacific, path)
    features = json.loads(path.read_text())["features"]
    lon_deg, lat_deg = np.meshgrid((pacific.lon + 180) % 360 - 180, pacific.lat)
    assert len(features) == 6
    for feature in features:
        area = shapely.geometry.shape(feature["geometry"])
        about = feature["properties"]
        served = pacific.availability.sel(service=about["service"]).values >= about["availability"]
        west_deg, _, east_deg, _ = area.bounds
        assert area.is_valid
        assert (west_deg, east_deg) == (-180, 180)
        assert 0.1 < served.mean() < 0.9
        assert (shapely.intersects_xy(area, lon_deg, lat_deg) == served).all()


@pytest.mark.parametrize("what", ["headline", "LPV", "vpl", "give", "cause"])
def test_one_map_goes_on_the_users_own_axes(pacific, what):
    given, other = Figure().subplots(1, 2)
    assert svsim.plot_map(pacific, what, ax=given) is given
    assert given.get_title()
    assert given.has_data()
    assert not other.has_data()
    assert "not computed" in [text.get_text() for text in given.get_legend().get_texts()]


def test_cells_are_an_option_and_cartopy_keeps_its_projection(pacific):
    smooth, cells = Figure().subplots(1, 2, subplot_kw={"projection": ccrs.PlateCarree(180)})
    svsim.plot_map(pacific, "LPV", ax=smooth)
    svsim.plot_map(pacific, "LPV", ax=cells, cells=True)
    assert not smooth.images
    assert cells.images
    assert smooth.get_xlim() == pytest.approx((-21.25, 51.25), abs=1)
    with pytest.raises(svsim.InputError, match="no map of LVP"):
        svsim.plot_map(pacific, "LVP")


def test_vector_formats_on_request(command, tmp_path):
    settings = ["--set", "time.duration_s=300", "--set", "users.step_deg=10"]
    formats = ["--format", "svg", "--format", "pdf"]
    over = ["--over", "users.mask_deg=[5,9]"]
    assert command("sweep", "waas", *settings, *over, *formats, "-o", "out").exit_code == 0
    pictures = list((tmp_path / "out").glob("*.png"))
    assert pictures
    for picture in pictures:
        assert b"<svg" in picture.with_suffix(".svg").read_bytes()
        assert picture.with_suffix(".pdf").read_bytes().startswith(b"%PDF")
    assert command("plot", "out", "--format", "gif").exit_code == 2
