"""Grid masks: CSV with a header, or MAAST's."""

from pathlib import Path

import numpy as np

from svsim.arrays import Array
from svsim.geometry.frames import wrap_lon_deg
from svsim.io.cells import Table
from svsim.io.folder import write_csv
from svsim.io.positions import POSITION_COLUMNS, positions_deg
from svsim.io.table import find_bare_table, find_table, no_table
from svsim.io.text import read_text
from svsim.mops.bands import standard_points


def read_igps(path: Path) -> tuple[Array, Array]:
    """Latitudes and longitudes. A point that is listed twice, as bands overlap, counts once."""
    text = read_text(path)
    table = find_table(path, text, POSITION_COLUMNS, ("lat", "lon"))
    if table is None:
        table = find_bare_table(path, text, ("band", "number", "lat", "lon"))
    if table is None:
        raise no_table(path, text, "the header lat,lon, or MAAST's columns: band, number, lat, lon")
    lat_deg, lon_deg = positions_deg(table)
    if table.factor("lat") != 1 or table.factor("lon") != 1:  # Radians are never exact.
        lat_deg = lat_deg.round(2)
        lon_deg = lon_deg.round(2)
    lon_deg = wrap_lon_deg(lon_deg)
    points = list(zip(lat_deg.tolist(), lon_deg.tolist(), strict=True))
    _check_standard(table, points)
    each_once = list(dict.fromkeys(points))
    lat_deg, lon_deg = np.array(each_once).T.copy()
    return lat_deg, lon_deg


def write_igps(lat_deg: Array, lon_deg: Array, path: Path) -> None:
    points = zip(lat_deg.tolist(), lon_deg.tolist(), strict=True)
    write_csv(path, ["lat", "lon"], points)


def _check_standard(table: Table, points: list[tuple[float, float]]) -> None:
    standard = set(standard_points())
    for row, (lat_deg, lon_deg) in enumerate(points):
        if (lat_deg, lon_deg) in standard:
            continue
        if all(point[::-1] in standard for point in points):
            remedy = "Latitude and longitude look swapped."
        else:
            remedy = "They lie every 5°, and more thinly beyond 60°."
        raise table.fault(
            row,
            f"latitude {lat_deg:g}, longitude {lon_deg:g} is not a standard grid point. {remedy}",
        )
