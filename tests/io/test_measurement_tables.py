"""Epochs, the order of rows and files, and Madrigal's two forms."""

from dataclasses import replace

import netCDF4
import numpy as np
import pytest

import svsim
from svsim.geometry.gpstime import gps_seconds
from svsim.io import madrigal
from svsim.io.measurements import measurement_dataset, read_measurements
from svsim.io.netcdf import write_netcdf
from svsim.remarks import remarks
from tests.support import files
from tests.support.readers import plain

HEADER = "time,station,sat,lat,lon,azimuth_deg,elevation_deg,slant_delay_m,sigma_m\n"
START = np.datetime64("2020-01-15T06:00:00", "us")
MADRIGAL_TYPES = {
    "ut1_unix": "f8",
    "gps_site": "4S1",
    "sat_id": "i8",
    "gnss_type": "8S1",
    **dict.fromkeys(["gdlatr", "gdlonr", "los_tec", "dlos_tec", "azm", "elm"], "f8"),
}
MADRIGAL_ROWS = [
    (1704092400, "aira", 4, "GLONASS ", 31.5, 130.5, 40.0, 0.5, -104.5, 40.5),
    (1704092400, "0194", 7, "GPS     ", 39.5, 139.5, 80.0, 2.0, 121.5, 15.5),
    (1704092400, "0194", 8, "GPS     ", 39.5, 139.5, np.nan, 2.0, 21.5, 25.5),
]


def rows(step_s, offsets_s):
    """Of two satellites, with `offsets_s` by epoch and station."""
    lines = []
    for (epoch, station), offset_s in np.ndenumerate(offsets_s):
        stamp = START + np.timedelta64(round(1e6 * (epoch * step_s + offset_s)), "us")
        for sat in (1, 2):
            delay_m = 1 + epoch + station / 10 + sat / 100
            lines.append(f"{stamp},S{station},G0{sat},{40 + station},8,{sat},30,{delay_m},0.1\n")
    return lines


def table_of(folder, *parts):
    paths = [
        files.write(folder, f"{number}.csv", HEADER + "".join(part))
        for number, part in enumerate(parts)
    ]
    return read_measurements(paths)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("step_s", "jitter_s"), [(30, 0.004), (1, 0.02), (0.1, 0.001)])
def test_jitter_and_the_order_of_rows_and_files_do_not_matter(tmp_path, seed, step_s, jitter_s):
    chance = np.random.default_rng(seed)
    clean = table_of(tmp_path, rows(step_s, np.zeros((4, 5))))
    jittered = rows(step_s, chance.uniform(-jitter_s, jitter_s, (4, 5)))
    table = table_of(tmp_path, *np.array_split(chance.permutation(jittered), 3))
    assert table.epochs_s - gps_seconds(START) == pytest.approx(step_s * np.arange(4), abs=1e-6)
    assert plain(table) == plain(clean)


def test_a_ray_that_two_files_stamp_differently_counts_once(tmp_path):
    table = table_of(tmp_path, rows(30, np.zeros((3, 2))), rows(30, np.full((3, 2), 0.002)))
    assert len(table) == 12


def test_fast_data_keeps_its_epochs(tmp_path):
    table = table_of(tmp_path, rows(0.02, np.full((5, 2), 0.003)))
    expected_s = 0.003 + 0.02 * np.arange(5)
    assert table.epochs_s - gps_seconds(START) == pytest.approx(expected_s, abs=1e-6)


@pytest.mark.parametrize("epochs", [1, 3])
@pytest.mark.parametrize("late_s", [0.5, 15])
def test_stations_on_other_epochs_are_refused(tmp_path, epochs, late_s):
    with pytest.raises(svsim.InputError, match=f"do not share their epochs.* {late_s} s later"):
        table_of(tmp_path, rows(30, np.tile([0, 0, late_s], (epochs, 1))))


@pytest.mark.parametrize("step_s", [20, 15])
def test_stations_with_other_intervals_open_whole_with_a_warning(tmp_path, step_s):
    faster = [
        row.replace("S0", "T0").replace(",8,", ",9,") for row in rows(step_s, np.zeros((7, 1)))
    ]
    with pytest.warns(svsim.SvsimWarning, match=f"T0 measures every {step_s} s, and S0 every 30 s"):
        table = table_of(tmp_path, rows(30, np.zeros((5, 1))), faster)
    assert len(table) == 2 * (5 + 7)


def test_a_station_with_gaps_has_no_other_interval(tmp_path):
    lines = rows(30, np.zeros((12, 2)))
    with remarks(pass_on=False) as said:
        table_of(tmp_path, [row for row in lines if "S0" in row or row[15] not in "134"])
    assert not any(remark.is_warning for remark in said)


def test_a_stored_table_opens_even_if_its_stations_never_meet(tmp_path):
    table = table_of(tmp_path, rows(30, np.zeros((3, 2))))
    apart = replace(table, time_s=table.time_s + 15 * table.station)
    write_netcdf(measurement_dataset(apart), tmp_path / "stored.nc")
    with pytest.warns(svsim.SvsimWarning, match="and S1 15 s later"):
        assert len(read_measurements([tmp_path / "stored.nc"])) == 12


def test_a_column_of_constellations_tells_numbered_satellites_apart(tmp_path):
    text = "constellation,satellite_bias_cm," + HEADER
    for system in ("GPS", "Galileo", "R"):
        text += f"{system},50,2020-01-15T06:00:00,A,7,40,8,10,30,2,0.1\n"
    table = read_measurements([files.write(tmp_path, "rays", text)])
    assert table.sat_names == ("E07", "G07", "R07")
    assert table.sat_bias_m.tolist() == [0.5] * 3


def madrigal_hdf5(folder, renamed=None):
    names = [(renamed or {}).get(name, name) for name in MADRIGAL_TYPES]
    layout = np.dtype(list(zip(names, MADRIGAL_TYPES.values(), strict=True)), align=True)
    spelt_out = [
        tuple(list(value) if isinstance(value, str) else value for value in row)
        for row in MADRIGAL_ROWS
    ]
    with netCDF4.Dataset(folder / "los.h5", "w") as file:
        data = file.createGroup("Data")
        data.createDimension("row", len(spelt_out))
        records = data.createVariable("Table Layout", data.createCompoundType(layout, "los"), "row")
        records.set_auto_chartostring(False)
        records[:] = np.array(spelt_out, layout)
    return folder / "los.h5"


def madrigal_csv(folder):
    lines = [",".join(map(str, row)) for row in [MADRIGAL_TYPES, *MADRIGAL_ROWS]]
    return files.write(folder, "los.csv", "\n".join(lines))


@pytest.mark.parametrize("write", [madrigal_csv, madrigal_hdf5])
def test_madrigal(tmp_path, monkeypatch, write):
    monkeypatch.setattr(madrigal, "ROWS_AT_ONCE", 2)
    table = read_measurements([write(tmp_path)])
    assert [table.station_names[station] for station in table.station] == ["0194", "aira"]
    assert [table.sat_names[sat] for sat in table.sat] == ["G07", "R04"]
    assert table.epochs_s.tolist() == [gps_seconds("2024-01-01T07:00:00")]
    assert table.delay_m == pytest.approx([12.9898, 6.4949], abs=1e-4)
    assert table.sigma_m == pytest.approx([0.3247, 0.0812], abs=1e-4)
    assert (table.lat_deg[1], table.lon_deg[1]) == (31.5, 130.5)
    assert (table.azimuth_deg[1], table.elevation_deg[1]) == (-104.5, 40.5)


def test_madrigals_other_products_and_huge_files_are_refused(tmp_path, monkeypatch):
    with pytest.raises(svsim.InputError, match="Madrigal's HDF5, but lacks los_tec"):
        read_measurements([madrigal_hdf5(tmp_path, {"los_tec": "tec"})])
    monkeypatch.setattr(madrigal, "MOST_ROWS", 2)
    with pytest.raises(svsim.InputError, match="has 3 rows, and the limit is 2"):
        read_measurements([madrigal_hdf5(tmp_path)])


def test_a_layout_that_the_library_cannot_read_is_refused(tmp_path):
    """netCDF4 leaves such a table out."""
    with netCDF4.Dataset(tmp_path / "los.h5", "w") as file:
        file.createGroup("Data")
    with pytest.raises(svsim.InputError, match=r"no Data/Table Layout that can be read.* as CSV"):
        read_measurements([tmp_path / "los.h5"])


def test_strings_as_the_hdf5_library_writes_them(shared):
    """The names are as h5py reads them."""
    table = read_measurements([shared / "open-cases/madrigal-hdf5/los.h5"])
    assert table.station_names == ("aira", "mtka", "smst", "tskb", "usud")
    assert {name[0] for name in table.sat_names} == {"G", "R"}
