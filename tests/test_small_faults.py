"""Slips that once ended in a traceback, or in a message that misled."""

import zipfile
from xml.etree import ElementTree

import openpyxl
import pytest
from matplotlib.figure import Figure

import svsim
from svsim.figures.saving import save
from svsim.io.sites import read_sites

ONE_EPOCH = {"time.duration_s": 300}
POINT = "<Point><coordinates>-100,40,0</coordinates></Point>"


def test_no_candidates(small):
    with pytest.raises(svsim.InputError, match="candidates: the list is empty"):
        svsim.site(small(ONE_EPOCH), add=1, candidates=[])


def test_labels_of_mixed_kinds():
    with pytest.raises(svsim.InputError, match="constellation"):
        svsim.protection.levels_m([0, 90], 30, 1, constellation=[None, "G"])


def test_a_variant_named_like_a_file(small, tmp_path):
    with pytest.raises(svsim.InputError, match="Rename it"):
        svsim.compare(small(), tmp_path, variants={"Report.html": {"iono.floor_m": 1}})


def test_too_many_services(small):
    with pytest.raises(svsim.InputError, match="services has 21 entries, and the limit is 20"):
        small({"services": [{"name": f"s{number}", "hal_m": 40} for number in range(21)]})


def test_a_document_type_is_refused_unless_it_is_mere_text(tmp_path):
    page = "<description><![CDATA[<!DOCTYPE html><html>hi</html>]]></description>"
    kml = f"<kml><Placemark><name>A</name>{page}{POINT}</Placemark></kml>"
    (path := tmp_path / "places.kml").write_text(kml)
    assert read_sites(path, 10).names == ("A",)
    path.write_text(f'<!DOCTYPE kml [<!ENTITY a "b">]>{kml}')
    with pytest.raises(svsim.InputError, match="declares a document type"):
        read_sites(path, 10)


def test_a_zipped_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["lat", "lon"])
    book.active.append([40, -100])
    book.save(tmp_path / "places.xlsx")
    with zipfile.ZipFile(tmp_path / "places.zip", "w") as archive:
        archive.write(tmp_path / "places.xlsx", "places.xlsx")
    assert read_sites(tmp_path / "places.zip", 10).lon_deg.tolist() == [-100]


@pytest.mark.filterwarnings("ignore:Glyph")
def test_control_characters_in_an_svg(tmp_path):
    figure = Figure((1, 1))
    figure.text(0, 0, "\x1b[31mred")
    save(figure, tmp_path / "name.png", ("svg",))
    assert ElementTree.parse(tmp_path / "name.svg").getroot().tag.endswith("svg")


def test_variants_whose_masks_differ_are_compared_without_a_split(small, tmp_path):
    scenario = small(ONE_EPOCH | {"ground.igps": "auto"})
    narrow = {"narrow": {"iono.fit.max_radius_km": 1500}}
    results = svsim.compare(scenario, tmp_path, variants=narrow, plots=False)
    assert results["narrow"].sizes["igp"] < results["baseline"].sizes["igp"]
    assert (tmp_path / "comparison.csv").is_file()
