"""The built-in table of magnetic coordinates, from tools/make_magnetic_table.py."""

from functools import cache

import numpy as np

from svsim.geometry.frames import unit_vector
from svsim.geometry.gpstime import label
from svsim.geometry.magnetic import MagneticMap
from svsim.io.builtin import DATA


def magnetic_map(time_s: float) -> MagneticMap:
    """For that time's year."""
    return _of_year(int(label(time_s)[:4]))


@cache
def _of_year(year: int) -> MagneticMap:
    """Between the table's years, and beyond them as at the nearest."""
    with np.load(DATA / "magnetic.npz") as table:
        years = table["year"]
        hundredths = np.cumsum(table["steps_in_hundredths_deg"], axis=-1, dtype=np.int16)
    lat_deg, lon_deg = hundredths.swapaxes(0, 1) / 100
    weights = [np.interp(year, years, is_this) for is_this in np.eye(len(years))]
    return MagneticMap(np.tensordot(weights, unit_vector(lat_deg, lon_deg), 1))
