import pytest
import xarray as xr

import svsim
from svsim.io.builtin import builtin_files
from tests.support.files import write


def test_tables_merge_and_lists_replace_and_paths_belong_to_their_file(tmp_path):
    (tmp_path / "base").mkdir()
    parent = """
        extends = "waas"
        [ground]
        stations = "mine.csv"
        [space]
        geos = [{prn = 120, lon_deg = 1}]
    """
    write(tmp_path / "base", "parent.toml", parent)
    child = write(tmp_path, "child.toml", 'extends = "base/parent.toml"\niono.fit.min_points = 12')
    scenario = svsim.load_scenario(child, {"time.step_s": 60})
    assert scenario.name == "child"
    assert scenario.time.step_s == 60
    assert scenario.time.duration_s == 86400
    assert scenario.iono.fit.min_points == 12
    assert scenario.ground.stations == str(tmp_path / "base/mine.csv")
    assert scenario.ground.igps == "waas"
    assert [geo.prn for geo in scenario.space.geos] == [120]


def test_bounds_and_region_replace_each_other():
    boxed = svsim.load_scenario("waas", {"users.bounds": [0, 1, 2, 3]})
    assert (boxed.users.region, boxed.users.coverage_regions) == (None, [])
    assert boxed.with_settings({"users.region": "conus"}).users.bounds is None


def test_epochs_stop_before_the_end_and_the_grid_includes_both_ends(small):
    settings = {
        "time.duration_s": 601,
        "users.bounds": [-100.3, -100, 40, 40.25],
        "users.step_deg": 0.1,
    }
    result = svsim.run(small(settings))
    assert result.sizes["time"] == 3
    assert result.sizes["lat"] == 3
    assert result.lon.values.tolist() == [-100.3, -100.2, -100.1, -100]


@pytest.mark.parametrize("name", builtin_files("scenarios"))
def test_init_writes_a_commented_copy_that_means_the_same(command, tmp_path, name):
    assert command("init", name).exit_code == 0
    copy = tmp_path / f"my-{name}.toml"
    assert copy.read_text().startswith("#")
    assert svsim.load_scenario(copy, {"name": name}) == svsim.load_scenario(name)
    assert command("init", name).exit_code == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            '[iono]\nestimater = "planar"',
            "bad.toml: iono.estimater is not a setting. Did you mean estimator?",
        ),
        ("step_s = 3", "bad.toml: step_s is not a setting there. Did you mean time.step_s?"),
        ("[time]\nstep_s = -1", "bad.toml: time.step_s is -1. It should be greater"),
        ("[time]\nstep_s = nan", "time.step_s is nan"),
        ('[time]\nstep_s = "300"', "It should be a number"),
        ('[time]\nstart = "2020-01-01 00:00 CET"', "has the time zone 'CET'"),
        ("[time]\nstep_s = 0,5", "bad.toml, line 3: not valid TOML"),
        ("[iono]\ngivei = 9", "iono.givei would have no effect"),
        ('[truth]\nmodel = "ionex"', "Set truth.files"),
        ("[time]\nstart = 2190-01-01\nduration_s = 4e9\nstep_s = 1e9", "after the year 2200"),
        ("[users]\nbounds = [30, 50, -120, -70]", "must be [west, east, south, north]"),
        ('[ground]\nstations = "wass"', "Did you mean waas"),
        ('[ground]\nstations = "gone.csv"', "ground.stations: there is no file"),
        ('[space]\norbits = ["gps-24", "gps-2020"]', "two sources both hold G01"),
        ('[broadcast]\nfiles = ["*.ems"]', "no file matches"),
        ("format_version = 2", "newer svsim"),
        ("[users]\nstep_deg = 0.001", "the limit is 2,000,000"),
        ("[time]\nduration_s = 1e9\nstep_s = 1", "the limit is 40,000,000"),
    ],
)
def test_bad_input_exits_with_2_and_a_message_and_touches_nothing(command, tmp_path, text, message):
    (tmp_path / "out").mkdir()
    write(tmp_path / "out", "result.nc", "earlier")
    failed = command("run", write(tmp_path, "bad.toml", f'extends = "waas"\n{text}'), "-o", "out")
    assert (failed.exit_code, failed.output.count("Error")) == (2, 1)
    assert message in failed.output
    left = {path.name: path.read_text() for path in (tmp_path / "out").iterdir()}
    assert left == {"result.nc": "earlier"}


@pytest.mark.parametrize(
    ("attributes", "message"),
    [
        ({}, "records no scenario"),
        ({"scenario": "[1]"}, "records no scenario"),
        ({"scenario": "{}", "input_checksums": "?"}, "attribute input_checksums"),
    ],
)
def test_a_result_with_damaged_attributes_is_named(tmp_path, attributes, message):
    xr.Dataset(attrs=attributes).to_netcdf(tmp_path / "result.nc")
    with pytest.raises(svsim.InputError, match=rf"result\.nc: .*{message}"):
        svsim.load_scenario(tmp_path / "result.nc")


def test_extends_may_not_circle_or_run_too_deep(tmp_path):
    for number in range(30):
        write(tmp_path, f"{number}.toml", f'extends = "{number + 1}.toml"')
    with pytest.raises(svsim.InputError, match="deeper than the limit of 20"):
        svsim.load_scenario(tmp_path / "0.toml")
    write(tmp_path, "2.toml", 'extends = "0.toml"')
    with pytest.raises(svsim.InputError, match="circle"):
        svsim.load_scenario(tmp_path / "0.toml")
