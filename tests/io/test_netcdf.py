"""Damage to a netCDF file is told from other errors by where they arise, and not by their words."""

import netCDF4
import numpy as np
import pytest
import xarray as xr

from svsim import InputError
from svsim.io.netcdf import intact, open_netcdf, write_netcdf


def test_damage_that_shows_only_when_values_are_read_names_the_file(tmp_path):
    path = tmp_path / "result.nc"
    noise = np.random.default_rng(0).random(20_000)
    write_netcdf(xr.Dataset({"vpl": ("time", noise)}), path)
    content = bytearray(path.read_bytes())
    middle = len(content) // 2
    content[middle : middle + 64] = bytes(64)
    path.write_bytes(content)

    with (
        open_netcdf(path, ["vpl"], "a result") as result,
        pytest.raises(InputError, match=r"result\.nc: the netCDF file is truncated or damaged"),
        intact(path, only_damage=True),
    ):
        result.vpl.load()


def test_an_error_of_other_code_passes_even_if_it_speaks_of_netcdf(tmp_path):
    with pytest.raises(ValueError, match="could not convert"), intact(tmp_path, only_damage=True):
        float("NetCDF: HDF error")


def test_an_error_of_the_system_passes_even_if_the_library_raises_it(tmp_path):
    missing = tmp_path / "NetCDF.nc"
    with pytest.raises(FileNotFoundError), intact(missing, only_damage=True):
        netCDF4.Dataset(missing)
