"""Datasets that are open while files are replaced, in threads, and under Windows's rules."""

import os
import pickle
import tempfile
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from unittest.mock import Mock

import matplotlib as mpl
import netCDF4
import numpy as np
import pytest
import xarray as xr

import svsim
from svsim import InputError
from svsim.figures.style import house_style
from svsim.io import netcdf_handles
from svsim.io.folder import output_folder
from svsim.io.netcdf import open_netcdf, write_netcdf


def stored(folder, level_m):
    """As a study does it: published, and then opened."""
    with output_folder(folder, sure_of=["result.nc"]) as stage:
        write_netcdf(xr.Dataset({"vpl": ("time", np.full(2000, level_m))}), stage / "result.nc")
    return open_netcdf(folder / "result.nc", ["vpl"], "a result")


@pytest.fixture
def windows(monkeypatch):
    """A file that is open can be neither moved, replaced nor removed."""
    descriptors = Path("/proc/self/fd")
    if not descriptors.is_dir():
        pytest.skip("the system does not list open files")

    def refusing(action):
        def act(*paths, dir_fd=None):
            held = {path.stat().st_ino for path in descriptors.iterdir() if path.is_file()}
            for path in paths:
                exists = os.access(path, os.F_OK, dir_fd=dir_fd)
                if exists and os.stat(path, dir_fd=dir_fd).st_ino in held:
                    raise PermissionError(13, "Access is denied", str(path))
            return action(*paths) if dir_fd is None else action(*paths, dir_fd=dir_fd)

        return act

    monkeypatch.setattr(os, "replace", refusing(os.replace))
    monkeypatch.setattr(os, "unlink", refusing(os.unlink))


class OnlyAscii(netCDF4.Dataset):
    def __init__(self, path, *arguments, **options):
        assert str(path).isascii()
        super().__init__(path, *arguments, **options)


def test_a_closed_dataset_reads_its_own_file_and_never_the_next(tmp_path):
    first = stored(tmp_path, 1)
    first.close()
    pickled = pickle.dumps(first)
    assert pickle.loads(pickled).vpl[1] == 1
    stored(tmp_path, 2).close()
    for dataset in (first, pickle.loads(pickled)):
        with pytest.raises(InputError, match=r"result\.nc: has been replaced"):
            dataset.vpl.load()


def test_open_datasets_keep_their_values_through_later_runs(tmp_path):
    datasets = [stored(tmp_path, level_m).copy(deep=True) for level_m in (1, 2, 3)]
    assert [dataset.vpl.max() for dataset in datasets] == [1, 2, 3]
    assert len(list(tmp_path.rglob("*.nc"))) == 1


def test_only_so_many_files_stay_open(tmp_path, monkeypatch):
    monkeypatch.setattr(netcdf_handles, "_MOST_OPEN", 2)
    monkeypatch.setattr(netcdf_handles, "_handles", type(netcdf_handles._handles)())
    datasets = [stored(tmp_path / str(level_m), level_m) for level_m in range(4)]
    assert len(netcdf_handles._handles) == 2
    assert [dataset.vpl.max() for dataset in datasets] == [0, 1, 2, 3]


def test_on_windows_a_cell_runs_twice_and_both_results_are_right(small, tmp_path, windows):
    scenarios = [small({"users.mask_deg": mask_deg}) for mask_deg in (5, 15)]
    results = [svsim.run(scenario, tmp_path, plots=False) for scenario in scenarios]
    for result, scenario in zip(results, scenarios, strict=True):
        np.testing.assert_array_equal(result.vpl, svsim.run(scenario).vpl)
        result.close()
    assert list(tmp_path.rglob("*.nc")) == [tmp_path / "result.nc"]


def test_on_windows_a_file_that_another_holds_is_refused_before_the_work(tmp_path, windows):
    first = stored(tmp_path, 1)
    with (
        (tmp_path / "result.nc").open("rb"),
        pytest.raises(InputError, match=r"result\.nc cannot be replaced .* Close it"),
        output_folder(tmp_path, sure_of=["result.nc"]),
    ):
        pytest.fail("the work began")
    assert first.vpl.max() == 1


@pytest.mark.parametrize("refused", [(), ("link",), ("link", "symlink")])
def test_the_library_gets_only_ascii_paths(small, tmp_path, monkeypatch, refused):
    home, common = tmp_path / "José", tmp_path / "public"
    home.mkdir()
    common.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(home))
    monkeypatch.setenv("PUBLIC", str(common))
    for name in refused:
        monkeypatch.setattr(os, name, Mock(side_effect=OSError))

    expected = svsim.run(small())
    with monkeypatch.context() as patch:
        patch.setattr(netCDF4, "Dataset", OnlyAscii)
        with svsim.run(small(), home / "out", plots=False) as result:
            np.testing.assert_array_equal(result.vpl, expected.vpl)
    assert not list(common.iterdir())
    copy = tmp_path / "copy.nc"
    copy.write_bytes((home / "out/result.nc").read_bytes())
    np.testing.assert_array_equal(xr.load_dataset(copy).vpl, expected.vpl)


def test_threads_write_read_and_drop_datasets_at_once(tmp_path):
    def highest_m(level_m):
        return int(stored(tmp_path / str(level_m), level_m).vpl.max())

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(highest_m, range(40))) == list(range(40))


def test_a_thread_that_draws_does_not_take_the_style_from_another():
    entered, has_left = threading.Event(), threading.Event()

    def font_size():
        with house_style():
            entered.set()
            has_left.wait()
            return mpl.rcParams["font.size"]

    with mpl.rc_context({"font.size": 20}), ThreadPoolExecutor(1) as pool:
        with house_style():
            drawn = pool.submit(font_size)
            entered.wait(0.05)
        has_left.set()
        assert drawn.result() == 9
        assert mpl.rcParams["font.size"] == 20
