"""What a table or a netCDF file says of its units and its time scale."""

import io
import math
import re

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import svsim
from svsim.geometry.gpstime import gps_seconds
from svsim.io.broadcast import BroadcastFile
from svsim.io.measurements import read_measurements
from svsim.io.sites import read_sites
from svsim.remarks import remarks
from tests.support import files
from tests.support.readers import READERS, read

M_PER_TECU = 40.3e16 / 1575.42e6**2
# How many of each unit make one of svsim's.
LENGTHS = {"m": 1, "cm": 100, "mm": 1000, "km": 0.001, "ft": 1 / 0.3048, "Metres": 1}
DELAYS = {"m": 1, "cm": 100, "TECU": 1 / M_PER_TECU, "ns": 1e9 / 299792458}
ANGLES = {"deg": 1, "rad": math.pi / 180, "Radians": math.pi / 180, "semicircles": 1 / 180}
POSITIONS = {"lat": ANGLES, "lon": ANGLES}
UNITS = {
    "stations": POSITIONS | {"height_m": LENGTHS},
    "igps": POSITIONS,
    "region": POSITIONS,
    "threat": {"fit_radius_km": {"km": 1, "m": 1000}, "sigma_m": DELAYS},
    "measurements": {
        **POSITIONS,
        "azimuth_deg": ANGLES,
        "elevation_deg": ANGLES,
        "slant_delay_m": DELAYS,
        "sigma_m": DELAYS,
    },
}
FIRST_S = gps_seconds("2020-01-15")


def with_column(name, cell):
    header, *rows = files.MEASUREMENTS.splitlines()
    return "\n".join([f"{header},{name}", *(f"{row},{cell}" for row in rows)])


def in_random_units(kind, seed):
    """The sample with bare headers, and the unit of each column that has one."""
    chance = np.random.default_rng(seed)
    table = pd.read_csv(io.StringIO(READERS[kind].sample))
    units = {}
    for column, choices in UNITS[kind].items():
        stem = column.rsplit("_", 1)[0]
        units[stem] = str(chance.choice(list(choices)))
        table[column] *= choices[units[stem]]
        table = table.rename(columns={column: stem})
    return table, units


def as_rays(table, units):
    rays = xr.Dataset({name: ("ray", np.array(table[name].tolist())) for name in table})
    rays["time"] = rays.time.astype("datetime64[ns]")
    for name, unit in units.items():
        rays[name].attrs["units"] = unit
    return rays


def numbers_read(kind, folder, content):
    found = str(read(kind, folder, content))
    return [float(number) for number in re.findall(r"-?\d+\.?\d*", found)]


def assert_is_the_sample(table):
    assert table.delay_m == pytest.approx(np.arange(3.25, 9), rel=1e-5)
    assert table.sigma_m == pytest.approx([0.15] * 6, rel=1e-5)
    assert table.elevation_deg == pytest.approx(np.arange(20.5, 46, 5))
    assert table.azimuth_deg == pytest.approx(40.5 * np.arange(6))
    assert (table.lat_deg[0], table.lon_deg[0]) == pytest.approx((47.25, -8.5))


@pytest.mark.parametrize("kind", UNITS)
@pytest.mark.parametrize("form", ["{}_{}", "{} ({})", "{} [{}]", "a row of units"])
def test_a_unit_with_its_conversion_does_not_matter(tmp_path, kind, form):
    expected = pytest.approx(numbers_read(kind, tmp_path, READERS[kind].sample), rel=1e-5)
    for seed in range(4):
        table, units = in_random_units(kind, seed)
        if "{}" in form:
            table = table.rename(columns={stem: form.format(stem, units[stem]) for stem in units})
        else:
            table = pd.concat([pd.DataFrame([units], columns=table.columns), table])
        text = table.to_csv(index=False)
        assert numbers_read(kind, tmp_path, text if seed else files.workbook(text)) == expected


@pytest.mark.parametrize("seed", range(5))
def test_nor_does_it_in_netcdf(tmp_path, seed):
    as_rays(*in_random_units("measurements", seed)).to_netcdf(tmp_path / "rays.nc")
    assert_is_the_sample(read_measurements([tmp_path / "rays.nc"]))


@pytest.mark.parametrize("attribute", ["Units", "UNITS", "unit"])
def test_the_attribute_may_be_spelt_otherwise(tmp_path, attribute):
    table, units = in_random_units("measurements", 0)
    rays = as_rays(table, {})
    for name, unit in units.items():
        rays[name].attrs[attribute] = unit
    rays.to_netcdf(tmp_path / "rays.nc")
    assert_is_the_sample(read_measurements([tmp_path / "rays.nc"]))


def test_a_bare_sigma_beside_delays_in_another_unit_is_refused_in_netcdf(tmp_path):
    table, units = in_random_units("measurements", 0)
    as_rays(table, units | {"slant_delay": "TECU", "sigma": ""}).to_netcdf(tmp_path / "rays.nc")
    with pytest.raises(svsim.InputError, match="sigma has no unit"):
        read_measurements([tmp_path / "rays.nc"])


@pytest.mark.parametrize(
    ("limits", "encoding"),
    [
        ({"valid_min": 4.25, "valid_max": 6.25}, {}),
        ({"valid_range": [425, 625]}, {"dtype": "i2", "scale_factor": 0.01, "_FillValue": -1}),
    ],
)
def test_values_outside_the_valid_range_are_no_delays(tmp_path, limits, encoding):
    table, units = in_random_units("measurements", 0)
    rays = as_rays(table, units)
    rays["slant_delay"] = ("ray", np.arange(3.25, 9), limits)
    rays.to_netcdf(tmp_path / "rays.nc", encoding={"slant_delay": encoding})
    assert read_measurements([tmp_path / "rays.nc"]).delay_m == pytest.approx([4.25, 5.25, 6.25])


@pytest.mark.parametrize(
    ("kind", "text", "unit"),
    [
        ("stations", "Heights in feet\nlat,lon,height\n10,20,30", "feet"),
        ("stations", "Heights in feet\nlat,lon,height_ft\n10,20,30", None),
        ("stations", "Sites in Peru, 50 km apart, yyyy-mm-dd\nlat,lon,height\n10,20,30", None),
        ("stations", "lat,lon,height,unit\n10,20,30,m", None),
        ("measurements", "# time_system: UTC\n" + files.MEASUREMENTS, "UTC"),
        ("measurements", "# made 2020-02-01 12:00 UTC\n" + files.MEASUREMENTS, None),
        ("measurements", "# units: TECU\n" + files.MEASUREMENTS.replace("y_m", "y"), "TECU"),
    ],
    ids=range(7),
)
def test_a_unit_in_a_title_is_pointed_out(tmp_path, kind, text, unit):
    with remarks(pass_on=False) as said:
        read(kind, tmp_path, text)
    warnings = [remark.message for remark in said if remark.is_warning]
    assert [f"{unit!r} above it" in warning for warning in warnings] == ([True] if unit else [])


def test_of_two_units_svsims_is_read(tmp_path):
    path = files.write(tmp_path, "sites", "lat,lon,height_ft,height_m\n10,20,330,100")
    assert read_sites(path).height_m == [100]


def test_rounded_radians_reach_the_pole_and_the_grid(tmp_path):
    assert read("igps", tmp_path, "lat_rad,lon_rad\n0.6109,-1.7453") == ["[35.0]", "[-100.0]"]
    for text in (
        "lat_rad,lon\n1.5708,0",
        "lat,lon\n90.00000000000006,0",
        "lat,lon\n90.00001,360.00002",
    ):
        assert read_sites(files.write(tmp_path, "pole", text)).lat_deg == [90]


@pytest.mark.parametrize(
    ("kind", "text", "message"),
    [
        ("measurements", files.MEASUREMENTS.replace("sigma_m", "sigma_dB"), "is in 'dB'"),
        ("measurements", files.MEASUREMENTS.replace("time", "time (UTC)"), "'UTC'.* GPS time"),
        ("threat", files.THREAT.replace("_km", " [mi]"), "is in 'mi'"),
        ("stations", "lat,lon,height\ndeg,deg,yd\n1,2,3", "line 2: height_m is in 'yd'"),
        ("stations", "lat,lon,height_m\ndeg,deg,ft\n1,2,3", "header names another unit"),
        ("stations", "lat,lon,height (km)\n1,2,31", r"height \(km\) is 31, outside -1 to 30"),
        (
            "measurements",
            files.MEASUREMENTS + files.MEASUREMENTS.replace("slant_delay_m", "delay_tecu"),
            "line 8: the columns or their units change",
        ),
        ("stations", "lat,lon,height,unit\n1,2,3,m\n4,5,6,FT", "another column says 'FT'"),
        ("stations", "lat,lon,elev,elev_uom\n1,2,3,feet", "another column says 'feet'"),
        ("measurements", with_column("time_system", "UTC"), "'time' .* says 'UTC'"),
        (
            "measurements",
            files.MEASUREMENTS.replace("slant_delay_m,sigma_m", "delay_tecu,sigma"),
            "sigma has no unit",
        ),
    ],
    ids=range(11),
)
def test_units_that_are_refused(tmp_path, kind, text, message):
    with pytest.raises(svsim.InputError, match=message):
        read(kind, tmp_path, text)


@pytest.mark.parametrize(("name", "unit"), [("slant_delay", "cycles"), ("lon", "degrees_west")])
def test_units_that_are_refused_in_netcdf(tmp_path, name, unit):
    table, units = in_random_units("measurements", 0)
    as_rays(table, units | {name: unit}).to_netcdf(tmp_path / "rays.nc")
    with pytest.raises(svsim.InputError, match=f"{name} is in '{unit}'"):
        read_measurements([tmp_path / "rays.nc"])


@pytest.mark.parametrize(
    ("header", "delay", "rows"),
    [("slant_delay_m", 99.9 * M_PER_TECU, 6), ("delay_tecu", 99.9, 5), ("delay_cm", 999, 5)],
)
def test_a_fill_value_is_one_in_the_files_own_unit(tmp_path, header, delay, rows):
    text = files.MEASUREMENTS.replace("slant_delay_m", header).replace("3.25", str(delay))
    assert len(read_measurements([files.write(tmp_path, "rays", text)])) == rows


@pytest.mark.parametrize(
    ("text", "height_m", "warning"),
    [
        ("icao,iata,subd,elevation,lat,lon,tz\nKDEN,DEN,CO,5000,39,-104,x", 1524, ""),
        ("icao,lat,lon,height\nKDEN,39,-104,1650", 1650, "'height' has no unit"),
        ("name,lat,lon,altitude\nx,39,-104,1650", 1650, "'altitude' has no unit"),
        ("name,lat,lon,height\nx,39,-104,1650", 1650, ""),
        ("name,lat,lon,elevation_ft\nx,39,-104,-999", 0, "fill value"),
        ("name,lat,lon,ARP_ELEV_FT\nx,39,-104,5000", 0, "'ARP_ELEV_FT' looks like a height"),
        ("name,lat,lon,Ell. Height\nx,39,-104,1650", 0, "looks like a height"),
        ("name,lat,lon,health\nx,39,-104,1", 0, ""),
    ],
)
def test_heights_that_may_be_feet(tmp_path, text, height_m, warning):
    with remarks(pass_on=False) as said:
        sites = read_sites(files.write(tmp_path, "sites", text))
    assert sites.height_m == pytest.approx([height_m])
    assert [warning in remark.message for remark in said] == ([True] if warning else [])


def rays_timed(folder, origin, attributes):
    rays = as_rays(*in_random_units("measurements", 0))
    attributes = {"units": f"seconds since {origin}", **attributes}
    first_s = FIRST_S if origin.startswith("1980") else 0
    rays["time"] = ("ray", first_s + np.repeat([0.0, 60.0], 3), attributes)
    rays.to_netcdf(folder / "rays.nc")
    return folder / "rays.nc"


@pytest.mark.parametrize(
    ("origin", "attributes", "later_s"),
    [
        ("2020-01-15 00:00:00", {}, 0),
        ("2020-01-15 00:00:00 GPS", {}, 0),
        ("2020-01-15 00:00:00 UTC", {}, 18),
        ("2020-01-15T00:00:00Z", {}, 18),
        ("2020-01-15 09:00:00 +09:00", {}, 18),
        ("2020-01-14T18:30:00-05:30", {}, 18),
        ("2020-01-15", {"time_system": "UTC"}, 18),
        ("2020-01-15", {"long_name": "time (UTC)"}, 18),
        ("2020-01-15T00:00:00Z", {"long_name": "GPS time"}, 0),
        ("1980-01-06 00:00:00 UTC", {}, 0),
    ],
)
def test_time_scales(tmp_path, origin, attributes, later_s):
    table = read_measurements([rays_timed(tmp_path, origin, attributes)])
    assert (table.epochs_s - FIRST_S).tolist() == [later_s, later_s + 60]


@pytest.mark.parametrize(
    ("origin", "attributes", "name"),
    [
        ("2020-01-15 09:00:00 JST", {}, "JST"),
        ("2020-01-15", {"time_system": "TAI"}, "TAI"),
        ("2020-01-15", {"long_name": "time (TAI)"}, "TAI"),
    ],
)
def test_time_scales_that_are_refused(tmp_path, origin, attributes, name):
    with pytest.raises(svsim.InputError, match=name):
        read_measurements([rays_timed(tmp_path, origin, attributes)])


class Fleet:
    names = ("G01", "S31")


def broadcast_file(folder, **variables):
    dataset = xr.Dataset(
        {
            "time": ("time", [0.0], {"units": "seconds since 2020-01-15 00:00:00 UTC"}),
            "sat": ("sat", list(Fleet.names)),
            "udrei": (("time", "sat"), [[5, 15]]),
            "givei": (("time", "igp"), [[9]]),
            "igp_lat": ("igp", np.radians([35], dtype="f4"), {"units": "rad"}),
            "igp_lon": ("igp", np.radians([260], dtype="f4"), {"units": "radian"}),
            **variables,
        }
    )
    dataset.to_netcdf(folder / "broadcast.nc")
    return BroadcastFile(folder / "broadcast.nc")


def test_a_broadcast_in_other_units(tmp_path):
    file = broadcast_file(
        tmp_path,
        igp_delay=(("time", "igp"), [[10.0]], {"units": "TECU"}),
        give_variance=(("time", "igp"), [[8315.0]], {"units": "cm^2"}),
        dfre_sigma=(("time", "sat"), [[50.0, 75.0]], {"units": "cm"}),
        sat_position=(("time", "sat", "xyz"), [[[0, 0, 26e3], [42164, 0, 0]]], {"units": "km"}),
    )
    assert file.time_s.tolist() == [FIRST_S + 18]
    sent, _ = file.broadcast(file.time_s, Fleet)
    assert (sent.igp_lat_deg, sent.igp_lon_deg) == ([35], [-100])
    assert sent.igp_delay_m[0] == pytest.approx([10 * M_PER_TECU], rel=1e-5)
    assert sent.give_variance_m2[0] == pytest.approx([0.8315])
    assert sent.dfre_sigma_m[0] == pytest.approx([0.5, 0.75])
    assert file.geos().position_m(file.time_s)[0, 0] == pytest.approx([42164e3, 0, 0])


def test_only_a_satellite_that_none_may_use_may_have_a_matrix_of_zeros(tmp_path_factory):
    def sent(*matrices):
        covariance = (("time", "sat", "row", "col"), [matrices])
        file = broadcast_file(tmp_path_factory.mktemp("zeros"), mt28_covariance=covariance)
        broadcast, _ = file.broadcast(file.time_s, Fleet)
        return broadcast.mt28_covariance[0]

    assert sent(np.eye(4), np.zeros((4, 4))).sum(axis=(1, 2)).tolist() == [4, 0]
    with pytest.raises(svsim.InputError, match="no covariance"):
        sent(np.zeros((4, 4)), np.eye(4))
