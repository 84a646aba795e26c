import json
import os
import subprocess
import sys

import pandas as pd
import pytest
import xarray as xr

import svsim
from tests.support.interface import commands

QUICK = ("--set", "time.duration_s=900", "--set", "users.step_deg=6")


def test_run_writes_the_fixed_interface_and_plot_redraws_it(command, tmp_path):
    done = command("run", "waas", "--no-plots", *QUICK)
    folder = tmp_path / "outputs/waas"
    assert done.exit_code == 0
    assert "North America" in done.output
    assert not list(folder.glob("*.png"))

    result = xr.load_dataset(folder / "result.nc")
    dimensions = {
        "vpl": ("time", "lat", "lon"),
        "hpl": ("time", "lat", "lon"),
        "availability": ("service", "lat", "lon"),
        "givei": ("time", "igp"),
        "udrei": ("time", "sat"),
        "mt28_covariance": ("time", "sat", "row", "col"),
    }
    assert {name: result[name].dims for name in dimensions} == dimensions
    assert result.givei.igp_lat.size == 306
    assert result.sizes["station"] == 38
    assert result.sat.values[[0, -3]].tolist() == ["G01", "S31"]

    share = float(result.coverage.sel(region="mexico", service="LPV200", level=0.99))
    summary = json.loads((folder / "summary.json").read_text())
    assert summary["coverage"]["mexico"]["LPV200"]["0.99"] == share
    coverage = pd.read_csv(folder / "coverage.csv", index_col=[0, 1, 2])
    assert coverage.loc["mexico", "LPV200", 0.99].item() == pytest.approx(share, abs=1e-6)

    before = (folder / "result.nc").stat().st_mtime_ns
    assert command("plot", folder / "result.nc").exit_code == 0
    figures = {path.stem for path in folder.glob("*.png")}
    assert figures >= {"availability-lpv", "availability-lpv200", "vpl", "hpl", "give", "udre"}
    assert figures >= {"histograms", "coverage"}
    assert (folder / "result.nc").stat().st_mtime_ns == before


def test_compare_takes_variants_and_sweep_takes_bare_lists(command, tmp_path):
    variants = ["--variant", "additive"]
    variants += ["--variant", "low:iono.floor_m=1", "--variant", "low:iono.threat=none"]
    assert command("compare", "waas", "-o", "c", "--no-plots", *QUICK, *variants).exit_code == 0
    additive = svsim.load_scenario(tmp_path / "c/additive/result.nc").iono
    low = svsim.load_scenario(tmp_path / "c/low/result.nc").iono
    assert additive.estimator == "additive"
    assert (low.floor_m, low.threat) == (1, "none")

    swept = command("sweep", "waas", "-o", "s", "--no-plots", *QUICK, "--over", "iono.floor_m=3,6")
    assert swept.exit_code == 0
    assert pd.read_csv(tmp_path / "s/sweep.csv")["iono.floor_m"].tolist() == [3, 6]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("run", "wass"), "Did you mean waas"),
        (("run", "waas", "--set", "step"), "KEY=VALUE"),
        (("run", "waas", "--threads", "0"), "from 1 to 1024"),
        (("plot", "gone.nc"), "no such file"),
        (("crossval", "gone.csv"), "no file"),
        (("crossval", "waas"), "needs measurements"),
        (("threat", "calibrate", "waas"), "--recording"),
        (("compare", "waas", "--variant", "a", "--variant", "b"), "the same scenario"),
        (
            ("compare", "waas", "--variant", "planar", "--variant", "aditive"),
            "Did you mean additive",
        ),
        (("crossval", "waas-quiet", "--distance-km", "500"), "would have no effect"),
        (("sweep", "waas", "--over", "iono.flor=1,2"), "Did you mean floor_m"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(command, tmp_path, words, message):
    failed = command(*words)
    assert failed.exit_code == 2
    assert message in failed.output
    assert not list(tmp_path.iterdir())


def test_every_help_has_an_example_and_options_are_spelt_one_way(command):
    spellings = {}
    for words, declared in commands():
        help_text = " ".join(command(*words, "--help").output.split())
        assert f"Example: svsim {' '.join(words)}" in help_text
        for parameter in declared.params:
            if parameter.opts[0].startswith("-"):
                assert spellings.setdefault(parameter.name, parameter.opts) == parameter.opts


def test_help_imports_nothing_heavy():
    script = "import sys, svsim.cli.main; print(*sys.modules)"
    imported = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "typer" in imported
    assert not {"numpy", "numba", "xarray", "pydantic"} & set(imported)


def test_the_first_run_says_that_it_compiles_and_the_second_does_not(tmp_path):
    script = """
from svsim.mops.interpolation import interpolate_grid, sheet_nodes
from svsim.terminal.progress import working

with working():
    interpolate_grid(sheet_nodes([0], [0]), [1.0], 0, 0)
"""
    line = [sys.executable, "-c", script]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}

    def said():
        return subprocess.check_output(line, env=environment, stderr=subprocess.STDOUT, text=True)

    assert "Compiling" in said()
    assert "Compiling" not in said()


def test_a_run_never_replaces_its_own_input(command, tmp_path):
    assert command("run", "waas", "--no-plots", *QUICK).exit_code == 0
    before = (tmp_path / "outputs/waas/result.nc").read_bytes()
    failed = command("run", "waas", *QUICK, "--set", "broadcast.files=outputs/waas/result.nc")
    assert failed.exit_code == 2
    assert "is an input of this run" in failed.output
    assert (tmp_path / "outputs/waas/result.nc").read_bytes() == before


@pytest.mark.parametrize(
    "call",
    [
        lambda: svsim.run({"extends": "waas"}),
        lambda: svsim.run("waas", {"users.region": "conus"}),
        lambda: svsim.crossval(xr.Dataset()),
    ],
)
def test_arguments_of_the_wrong_kind_get_advice(call):
    with pytest.raises(svsim.InputError, match=r"settings|measurements\.nc"):
        call()


@pytest.mark.parametrize("encoding", ["cp1252", pytest.param("ascii", marks=pytest.mark.examples)])
def test_output_that_is_not_utf8_gets_the_table_and_the_help(tmp_path, encoding):
    (tmp_path / "places.csv").write_text("name,lat,lon\nKoźle,50.3,18.2\n", encoding="utf-8")
    environment = os.environ | {"PYTHONIOENCODING": encoding}

    def said(*words):
        line = [sys.executable, "-m", "svsim", *words]
        return subprocess.check_output(line, cwd=tmp_path, env=environment)

    at_places = ("--set", "users.places=[places.csv]")
    assert b"Kozle" in said("run", "egnos", "--no-plots", *QUICK, *at_places)
    assert b"sigma" in said("crossval", "waas-quiet", "--no-plots", "--set", "time.duration_s=300")
    assert b"--over" in said("sweep", "--help")
