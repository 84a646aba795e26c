import json

import pytest
import shapely

import svsim
from svsim.figures.maps import Panel, user_mapper
from svsim.figures.scales import AVAILABILITY
from svsim.geometry.regions import area_sr
from svsim.inputs.airports import airports_of_region, with_regions_as_airports
from svsim.inputs.ledger import Ledger
from svsim.inputs.regions import load_region
from svsim.inputs.users import load_users
from svsim.io.countries import builtin_region, countries, country_outline
from svsim.remarks import remarks
from svsim.results.reading import area_name
from svsim.scenario.users import Users
from tests.support import files

BOX = "lat,lon\n40,-100\n40,-90\n45,-90\n45,-100\n"
BRIEF = {"time.duration_s": 300, "users.step_deg": 5}


def outline_of(name):
    return load_region("region", name, Ledger()).outline


@pytest.mark.parametrize(
    ("name", "spellings"),
    [
        ("brazil", ["Brazil", "BRAZIL", "br", "BRA"]),
        ("south-korea", ["South Korea", "south_korea", "Republic of Korea", "KR"]),
        ("turkiye", ["Turkey", "Türkiye", "TÜRKİYE", "Tu\u0308rkiye"]),
        ("cote-divoire", ["Ivory Coast", "Côte d\u2019Ivoire", "cote d'ivoire"]),
        ("united-kingdom", ["UK", "GB", "the United Kingdom"]),
        ("united-states", ["USA", "U.S.", "United States of America"]),
        ("czechia", ["Czech Republic"]),
        ("saint-kitts-and-nevis", ["St. Kitts & Nevis"]),
        ("sao-tome-and-principe", ["ST"]),
        ("namibia", ["NA"]),
        ("canada", ["Canada", "CA", "can"]),
        ("north-america", ["North America"]),
        (None, ["./peru", "peru.csv", "Congo", "pe*", "the"]),
    ],
)
def test_spellings(name, spellings):
    assert {builtin_region(spelling) for spelling in spellings} == {name}


def test_each_country_has_its_names_to_itself_and_a_valid_outline():
    assert len(countries()) == 249 + 1 - 3  # ISO's, with Kosovo, less those that have a file.
    for name, country in countries().items():
        assert {builtin_region(alias) for alias in (country.title, *country.aliases)} == {name}
        assert country_outline(country).is_valid
        assert country_outline(country).area > 0


@pytest.mark.parametrize(
    ("name", "area_km2"),
    [
        ("BR", 8_516_000),
        ("RU", 17_098_000),
        ("FJ", 18_270),
        ("FR", 551_700),
        ("GF", 83_850),
        ("ZA", 1_221_000),
        ("AQ", 12_300_000),  # Without the ice shelves.
    ],
)
def test_areas_are_the_published_ones(name, area_km2):
    assert area_sr(outline_of(name)) * 6371**2 == pytest.approx(area_km2, rel=0.04)


@pytest.mark.parametrize(
    ("name", "lat_deg", "lon_deg", "is_inside"),
    [
        ("US", 64.8, -147.7, True),  # Fairbanks
        ("US", 19.6, -155.5, False),  # Hawaii
        ("ES", 28.27, -16.6, True),  # Tenerife
        ("ZA", -29.6, 28.2, False),  # Lesotho
        ("RU", 67, -177, True),  # Chukotka
        ("NO", 78.8, 16.5, False),
        ("SJ", 78.8, 16.5, True),
    ],
)
def test_what_a_country_holds(name, lat_deg, lon_deg, is_inside):
    assert shapely.contains_xy(outline_of(name), lon_deg, lat_deg) == is_inside


def test_a_grid_crosses_the_date_line():
    grid = load_users(Users(region="Fiji", step_deg=1), Ledger()).grid

    assert 170 < grid.lon_deg[0] < 180 < grid.lon_deg[-1] < 185


def test_a_code_gives_the_built_in_shape():
    assert outline_of("JP").equals(outline_of("japan"))


def test_a_country_smaller_than_a_cell_is_warned_of():
    with pytest.warns(svsim.SvsimWarning, match="2° grid is larger than Singapore"):
        load_users(Users(region="SG"), Ledger())
    with remarks() as said:
        load_users(Users(region="SG", step_deg=0.1), Ledger())
    assert not said


@pytest.mark.parametrize(
    ("typed", "offer"),
    [("Brasil", "brazil"), ("Korea", "north-korea or south-korea"), ("conu", "conus")],
)
def test_near_misses(small, typed, offer):
    with pytest.raises(svsim.InputError, match=f"Did you mean {offer}"):
        svsim.run(small({"users.region": typed}))


def test_a_stored_result_names_its_countries_and_runs_again(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    where = {"users.region": "USA", "users.coverage_regions": ["us", "MX"]}
    result = svsim.run(svsim.load_scenario("waas", BRIEF | where), "USA", plots=False)

    assert list(result.region.values) == ["united-states", "mexico"]
    assert area_name(result) == "the United States"
    assert "leaves out Hawaii" in (tmp_path / "USA/report.html").read_text(encoding="utf-8")
    assert "regions/united-states" in json.loads(result.input_checksums)
    assert svsim.run("USA/result.nc").coverage.equals(result.coverage)
    assert svsim.load_scenario("waas", where).users.region == "USA"  # And not the folder.

    monkeypatch.setattr("svsim.inputs.regions.country_outline", lambda _: outline_of("conus"))
    with pytest.warns(svsim.SvsimWarning, match="United States is not what the result records"):
        svsim.run("USA/result.nc")


def test_a_file_wins_over_a_country(tmp_path, monkeypatch):
    files.write(tmp_path, "georgia", BOX)
    path = files.write(tmp_path, "my.toml", '[users]\nregion = "georgia"\n')

    assert load_users(svsim.load_scenario(path).users, Ledger()).grid.lon_deg[0] == -100
    monkeypatch.chdir(tmp_path)
    with pytest.warns(svsim.SvsimWarning, match="read as the file"):
        assert load_users(Users(region="georgia"), Ledger()).grid.lon_deg[0] == -100


def test_a_file_and_a_country_of_one_name_are_both_kept(tmp_path):
    path = str(files.write(tmp_path, "peru.csv", BOX))

    audience = load_users(Users(region=path, coverage_regions=["PE"]), Ledger())

    assert list(audience.region_areas_sr) == [path, "peru"]


def test_a_map_draws_a_countrys_border_but_not_for_a_file_of_its_name(small, tmp_path):
    def lines_drawn(region):
        result = svsim.run(small(BRIEF | {"users.region": region}))
        panel = Panel("", result.availability[0].values)
        return len(user_mapper(result).figure(AVAILABILITY, panel).axes[0].lines)

    with remarks(pass_on=False):
        assert lines_drawn("Cuba") == lines_drawn(files.write(tmp_path, "cuba.csv", BOX)) + 1


def test_airports_on_a_shore_count_and_a_neighbours_or_far_ones_do_not():
    assert "VRMM" in airports_of_region("at", "Maldives", Ledger())
    brazilian = airports_of_region("at", "Brazil", Ledger())
    assert {"SBRJ", "SBFI"} <= set(brazilian)
    assert "SARI" not in brazilian
    assert "PHNL" not in airports_of_region("at", "US", Ledger())


def test_a_country_among_places(monkeypatch):
    assert "SPJC" in with_regions_as_airports("at", ["PERU"])
    with pytest.warns(svsim.SvsimWarning, match="taken as the country france.*write EDDF"):
        assert "LFPG" in with_regions_as_airports("at", ["FRA"])
    with pytest.raises(svsim.InputError, match="Did you mean brazil"):
        with_regions_as_airports("at", ["Brasil"])

    lima = {"iata": "LIM", "country": "PE", "lat": -12.0, "lon": -77.1}
    known = {"SPJC": lima, "PERU": lima | {"iata": ""}}
    monkeypatch.setattr("svsim.inputs.airports.airports", lambda: known)
    assert with_regions_as_airports("at", ["PERU", "peru"]) == ["PERU", "SPJC"]
