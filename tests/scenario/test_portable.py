"""A study's folder names no absolute path, and works wherever it is moved with its inputs."""

import json
import os
import random
import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import svsim
from svsim import InputError, SvsimWarning
from svsim.io.builtin import builtin_files
from svsim.io.stored_paths import absolute_from, relative_to, with_names_only
from svsim.results.reading import scenario_of

OUTAGE = {"outages": [{"satellite": "G05"}]}


@pytest.fixture
def project(tmp_path):
    folder = tmp_path / "alice smith" / "work [1]"
    (folder / "data").mkdir(parents=True)
    shutil.copy(builtin_files("orbits")["gps-2020"], folder / "data/orbits.csv")
    places = "name,lat,lon\nA,40,-100\nB,35,-90\nC,45,-110\nD,38,-80\n"
    (folder / "data/places.csv").write_text(places)
    (folder / "mine.toml").write_text(
        'extends = "waas"\ntime.duration_s = 900\n'
        'space.orbits = ["data/orb*.csv"]\nusers.places = "data/places.csv"\n'
    )
    return folder


def leaks(folder):
    return [path.name for path in folder.rglob("*.*") if b"alice" in path.read_bytes()]


def test_a_result_that_moved_with_its_inputs_is_run_and_explained_again(project, tmp_path):
    scenario = svsim.load_scenario(project / "mine.toml", OUTAGE)
    in_memory = svsim.run(scenario)
    explained = svsim.explain(in_memory, at="A")
    svsim.run(scenario, project / "out", plots=False).close()
    assert not leaks(project / "out")

    moved = project.rename(tmp_path / "sent [2]")
    np.testing.assert_array_equal(svsim.run(moved / "out/result.nc").vpl, in_memory.vpl)
    xr.testing.assert_equal(svsim.explain(moved / "out", at="A"), explained)
    with xr.open_dataset(moved / "out/result.nc") as plain:
        assert json.loads(plain.attrs["scenario"])["space"]["orbits"] == ["../data/orb*.csv"]
        xr.testing.assert_equal(svsim.explain(plain, at="A"), explained)


def test_inputs_that_stayed_behind_are_all_named_and_explain_needs_none(project):
    scenario = svsim.load_scenario(project / "mine.toml", OUTAGE)
    svsim.run(scenario, project / "out", plots=False).close()
    moved = (project / "out").rename(project.parent / "out")
    missing = r"not where it expects them: (orbits|places)\.csv.* (orbits|places)\.csv"
    with pytest.raises(InputError, match=missing):
        svsim.run(moved / "result.nc")
    explained = svsim.explain(moved, at="A", output=moved / "why", plots=False)
    np.testing.assert_array_equal(explained.vpl, svsim.run(scenario).vpl.sel(place="A"))
    assert not leaks(moved)


def test_a_result_with_absolute_paths_finds_its_inputs_from_anywhere(project, tmp_path):
    in_memory = svsim.run(project / "mine.toml")
    in_memory.to_netcdf(tmp_path / "old.nc")
    assert "alice" in in_memory.attrs["scenario"]
    np.testing.assert_array_equal(svsim.run(tmp_path / "old.nc").vpl, in_memory.vpl)


def test_a_warning_about_a_file_is_stored_with_its_name_alone(project):
    svsim.run(project / "mine.toml", project / "first", plots=False).close()
    with (project / "data/places.csv").open("a") as places:
        places.write("E,30,-95\n")
    with pytest.warns(SvsimWarning, match="alice"):
        svsim.run(project / "first/result.nc", project / "out", plots=False).close()
    notes = json.loads((project / "out/summary.json").read_text())["notes"]
    assert any(note.startswith("users.places: places.csv is not the file") for note in notes)
    assert not leaks(project / "out")


def test_a_sweep_over_files_is_labelled_by_what_tells_them_apart(project):
    shutil.copytree(project / "data", project / "other")
    files = [str(project / name / "orbits.csv") for name in ("data", "other")]
    with pytest.warns(SvsimWarning, match="no difference"):
        swept = svsim.sweep(
            project / "mine.toml", {"space.orbits": files}, project / "out", plots=False
        )
    labels = [Path(label).as_posix() for label in swept["space.orbits"].values]
    assert labels == ["data/orbits.csv", "other/orbits.csv"]
    assert not leaks(project / "out")


def test_the_scenario_that_site_writes_moves_along(project, tmp_path):
    (project / "sites.csv").write_text("name,lat,lon\nX,30,-100\n")
    options = {"add": 1, "candidates": project / "sites.csv", "plots": False}
    svsim.site(project / "mine.toml", project / "out", **options)
    assert not leaks(project / "out")
    moved = project.rename(tmp_path / "sent")
    expected = [str(moved / "data/orb*.csv")]
    with xr.open_dataset(moved / "out/site.nc") as study:
        assert scenario_of(study).space.orbits == expected
    assert list(svsim.run(moved / "out/scenario.toml").place.values) == list("ABCD")


def test_any_path_leads_back_to_its_file(tmp_path):
    draw = random.Random(0)
    names = ["a", "b c", "é", "d[1]", "~", "waas", ".e"]
    for _ in range(100):
        folder = tmp_path.joinpath(*draw.choices(names, k=draw.randrange(4)))
        file = tmp_path.joinpath(*draw.choices(names, k=draw.randrange(4)), "file")
        file.parent.mkdir(parents=True, exist_ok=True)
        file.touch()
        folder.mkdir(parents=True, exist_ok=True)
        stored = relative_to(folder, str(file))
        assert tmp_path.name not in stored
        assert absolute_from(folder, stored) == str(file)


def test_links_on_the_way_to_an_input_do_not_lengthen_its_path(tmp_path):
    (tmp_path / "real/out").mkdir(parents=True)
    (tmp_path / "link").symlink_to(tmp_path / "real")
    (tmp_path / "real/data").symlink_to(tmp_path)
    assert relative_to(tmp_path / "real/out", str(tmp_path / "link/data/a.csv")) == "../data/a.csv"


def test_the_way_from_outside_does_not_spell_out_the_home_folder(tmp_path, monkeypatch):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path / "alice"))
    file = str(tmp_path / "alice/data/a.csv")
    assert relative_to(tmp_path / "out", file) == "~/data/a.csv"
    assert absolute_from(tmp_path / "out", "~/data/a.csv") == file
    assert relative_to(tmp_path / "alice/out", file) == "../data/a.csv"


def test_only_paths_are_cut_from_a_sentence(project):
    rest = "LNAV/VNAV at 3 m / s, see https://example.org/tmp/a"
    sentence = f"Of {project / 'a b.csv'}, line 3 and '{project / 'data/c'}': {rest}"
    assert with_names_only(sentence) == f"Of a b.csv, line 3 and 'c': {rest}"


def test_a_path_on_another_drive_stays_absolute(tmp_path, monkeypatch):
    def no_way(path, start):
        raise ValueError("path is on mount 'D:', start on mount 'C:'")

    path = str(Path(tmp_path.anchor, "data", "orbits.alm"))
    with monkeypatch.context() as patch:
        patch.setattr(os.path, "relpath", no_way)
        patch.setenv("HOME", str(tmp_path))
        stored = relative_to(tmp_path, path)
    assert stored == path
