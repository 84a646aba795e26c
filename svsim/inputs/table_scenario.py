"""A whole scenario made round a measurement table, for studies that need users."""

import glob
import math
import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from svsim.geometry.frames import lat_lon_deg, unit_vector, wrap_lon_deg
from svsim.inputs.ledger import Ledger
from svsim.inputs.sources import Source, as_scenario, names_a_table, table_name
from svsim.inputs.truth import load_truth_files
from svsim.io.netcdf import is_netcdf, open_netcdf
from svsim.remarks import remarks
from svsim.scenario.schema import Scenario
from svsim.scenario.users import Users

_MOST_EPOCHS = 288
_ASSUMED_GEO_PRN = 158
# An almanac would belong to some other day than the table's.
_LIKE_GPS = {"walker": "30/6/2", "system": "gps", "altitude_km": 20182, "inclination_deg": 55}
_STARTS_AS_TOML = re.compile(rb"(\xef\xbb\xbf)?(\s*#[^\n]*\n)*\s*(\[|[\w.\"' -]+=)")


def scenario_or_table(source: Source, settings: Mapping[str, Any] | None = None) -> Scenario:
    if isinstance(source, str | os.PathLike) and _is_a_table(os.fspath(source)):
        source = scenario_round_table(table_name(source), [os.fspath(source)])
        source = source.with_settings({"space.orbits": [_LIKE_GPS]})
    return as_scenario(source, settings)


def scenario_round_table(name: str, files: Sequence[str]) -> Scenario:
    """With users over the stations, a nominal constellation, a GEO, and constant UDREs."""
    truth = {"name": name, "truth.model": "measurements", "truth.files": list(files)}
    # The study reads the files again, and says then what there is to say of them.
    with remarks(pass_on=False):
        scenario = Scenario(users=Users(region="world")).with_settings(truth)
        table = load_truth_files(scenario.truth, Ledger()).table
    assert table
    middle = unit_vector(table.lat_deg, table.lon_deg).mean(axis=0)
    _, middle_deg = map(float, lat_lon_deg(middle))
    lon_deg = wrap_lon_deg(table.lon_deg, middle_deg - 180)
    bounds_deg = [
        np.floor(lon_deg.min()),
        np.ceil(lon_deg.max()),
        np.floor(table.lat_deg.min()),
        np.ceil(table.lat_deg.max()),
    ]
    service: dict[str, Any] = {
        "users.bounds": bounds_deg,
        "space.geos": [{"prn": _ASSUMED_GEO_PRN, "lon_deg": middle_deg, "ranging": False}],
        "udre.model": "constant",
        "iono.threat": "none",
    }
    if table.interval_s:
        intervals = np.ptp(table.epochs_s) / table.interval_s
        service["time.step_s"] = table.interval_s * max(math.ceil(intervals / _MOST_EPOCHS), 1)
    return scenario.with_settings(service)


def _is_a_table(name: str) -> bool:
    """A result holds a scenario, and so may a text file of any name."""
    path = Path(name)
    if not names_a_table(name):
        return False
    if not path.is_file():
        return glob.has_magic(name) and not path.is_dir()
    if is_netcdf(path):
        with open_netcdf(path, (), "a result or a measurement table") as dataset:
            return "slant_delay" in dataset or "scenario" not in dataset.attrs
    with path.open("rb") as stream:
        return not _STARTS_AS_TOML.match(stream.read(2**16))
